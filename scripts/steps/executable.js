import { spawnSync } from 'node:child_process';

/**
 * @typedef {object} Executable
 * @property {string} command
 * @property {Record<string, string>} env What it needs on top of this process's environment.
 */

/**
 * The first candidate that really runs here.
 * @param {Executable[]} candidates
 */
export function firstWorking(candidates) {
  return candidates.find(
    ({ command, env }) =>
      spawnSync(command, ['--version'], { env: { ...process.env, ...env } }).status === 0,
  );
}
