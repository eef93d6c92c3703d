import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { choose, runChecks } from './steps/checks.js';
import { build } from './steps/compile.js';
import { Failure, script } from './steps/failure.js';
import { root } from './steps/paths.js';
import { requireCargo } from './steps/prerequisites.js';
import { attempt, run } from './steps/run.js';

// Valgrind runs one thread at a time, and by default a spinning one can starve the others.
const VALGRIND = [
  '--quiet',
  '--error-exitcode=99',
  '--fair-sched=yes',
  '--child-silent-after-fork=yes',
  `--suppressions=${join(root, 'scripts', 'memcheck.supp')}`,
  '--leak-check=full',
  '--show-leak-kinds=definite',
  '--errors-for-leak-kinds=definite',
];

/** @param {string} crate */
function rust(crate) {
  const runner = `target.'cfg(all())'.runner=${JSON.stringify(['valgrind', ...VALGRIND])}`;
  return run('cargo', ['test', '--locked', '-p', crate, '--tests', '--config', runner]);
}

/**
 * @param {string} program
 * @param {string} [reactor]
 */
async function node(program, reactor) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  const command = [process.execPath, join('__test__', 'native', program), folder];
  try {
    await run('valgrind', [...VALGRIND, ...command], {
      name: program,
      env: { MILLRACE_REACTOR: reactor },
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

// crates/resp is left out: it forbids `unsafe`.
const checks = {
  core: () => rust('millrace-core'),
  io: () => rust('millrace-io'),
  misuse: () => node('misuse/main.js'),
  workload: () => node('workload.js'),
  'workload:thread': () => node('workload.js', 'thread'),
};

await script(async (names) => {
  const chosen = choose(checks, names);
  requireCargo();
  await attempt('valgrind', ['--version'], { quiet: true }).catch(() => {
    throw new Failure('the memory check needs valgrind on the PATH');
  });
  await build([]);
  await runChecks(chosen);
});
