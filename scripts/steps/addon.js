import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { digest, listFiles, readIfPresent } from './files.js';
import { cache, root } from './paths.js';
import { requireCargo } from './prerequisites.js';
import { runTool } from './run.js';

const stamp = join(cache, 'addon-built');

function inputs() {
  const sources = listFiles(join(root, 'crates'))
    .filter((file) => !['tests', 'benches'].includes(file.split(sep)[1] ?? ''))
    .map((file) => join('crates', file));
  // The lockfile fixes the generator's version, and the loader quotes the package's.
  const manifests = [
    'Cargo.toml',
    'Cargo.lock',
    '.cargo/config.toml',
    'package.json',
    'package-lock.json',
  ];
  const settings = [process.platform, process.arch, process.env['RUSTFLAGS']];
  return [...settings, digest(root, [...manifests, ...sources])].join(' ');
}

// The outputs count too: one that is deleted, edited or built in debug mode by hand is made again.
function outputs() {
  const binaries = readdirSync(root).filter((file) => file.endsWith('.node'));
  return digest(root, ['index.js', 'index.d.ts', ...binaries]);
}

/** Builds the addon in release mode, with its loader and typings, unless they are current. */
export async function buildAddon() {
  // Read before the build, so that an edit made during it still counts as new.
  const source = inputs();
  if (readIfPresent(stamp)?.toString() === `${source} ${outputs()}`) return;
  requireCargo();
  console.error('Building the addon in release mode');
  const where = ['--manifest-path', 'crates/addon/Cargo.toml', '--output-dir', '.'];
  await runTool('@napi-rs/cli', 'napi', ['build', '--platform', '--release', '--esm', ...where]);
  mkdirSync(cache, { recursive: true });
  writeFileSync(stamp, `${source} ${outputs()}`);
}
