import { copyFileSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { choose, runChecks } from './steps/checks.js';
import { Failure, script } from './steps/failure.js';
import { root } from './steps/paths.js';
import { requireCargo } from './steps/prerequisites.js';
import { attempt, run } from './steps/run.js';

const folder = join(root, 'fuzz');

/**
 * Grows `fuzz/corpus/<target>` from the committed seeds, and from wherever the last run left it.
 * @param {string} target
 * @param {number} seconds
 */
function fuzz(target, seconds) {
  const corpus = join(folder, 'corpus', target);
  mkdirSync(corpus, { recursive: true });
  // What these targets reach of ours is safe Rust, so a sanitizer would only slow them down.
  const build = ['--sanitizer=none', '--release', '--codegen-units=16'];
  const limits = [`-max_total_time=${seconds}`, '-max_len=2048', '-len_control=0', '-timeout=20'];
  const inputs = [corpus, join(folder, 'seeds', target)];
  const report = ['-print_final_stats=1'];
  return run('cargo', ['fuzz', 'run', ...build, target, ...inputs, '--', ...limits, ...report]);
}

/** @param {string[]} args */
function parse(args) {
  try {
    const { values, positionals } = parseArgs({
      args,
      options: { seconds: { type: 'string', default: '600' } },
      allowPositionals: true,
    });
    if (/^[1-9]\d*$/.test(values.seconds)) return { seconds: Number(values.seconds), positionals };
  } catch {
    // The usage says what is taken.
  }
  throw new Failure('usage: npm run fuzz -- [target...] [--seconds <whole number>]', 2);
}

await script(async (args) => {
  const { seconds, positionals } = parse(args);
  const targets = readdirSync(join(folder, 'seeds'));
  const checks = Object.fromEntries(targets.map((name) => [name, () => fuzz(name, seconds)]));
  const chosen = choose(checks, positionals);
  requireCargo();
  if ((await attempt('cargo', ['fuzz', '--version'], { quiet: true })).code !== 0) {
    throw new Failure('fuzzing needs cargo-fuzz: run "cargo install cargo-fuzz"');
  }
  // The targets get the very versions of the dependencies that the addon is built with.
  copyFileSync(join(root, 'Cargo.lock'), join(folder, 'Cargo.lock'));
  await runChecks(chosen);
});
