import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from './failure.js';
import { root } from './paths.js';

/**
 * @param {string} version
 * @param {string} minimum
 */
export const isOlder = (version, minimum) =>
  version.localeCompare(minimum, 'en', { numeric: true }) < 0;

export function requireNode(version = process.versions.node) {
  const { engines } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const minimum = engines.node.replace('>=', '');
  if (isOlder(version, minimum)) {
    throw new Failure(`millrace needs Node ${minimum} or later, and this is ${version}`);
  }
}

/** Cargo itself reports a compiler older than the workspace's `rust-version`. */
export function requireCargo() {
  if (spawnSync('cargo', ['--version'], { cwd: root }).status !== 0) {
    throw new Failure(
      'millrace needs Rust, and no working cargo is on the PATH: install it from https://rustup.rs',
    );
  }
}
