import { join } from 'node:path';
import { root } from './paths.js';
import { run } from './run.js';

/**
 * Runs a cargo command on the model-checked tests. Their flag changes every crate's fingerprint,
 * so they have a target folder of their own and leave the ordinary build warm.
 * @param {string} verb
 * @param {string[]} args
 * @param {import('./run.js').RunOptions} [options]
 */
export function cargoWithLoom(verb, args, options) {
  return run('cargo', [verb, '--locked', '-p', 'millrace-core', '--test', 'loom', ...args], {
    ...options,
    env: { RUSTFLAGS: '--cfg loom', CARGO_TARGET_DIR: join(root, 'target', 'loom') },
  });
}
