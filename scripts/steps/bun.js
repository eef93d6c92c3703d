import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { firstWorking } from './executable.js';
import { Failure, Interruption } from './failure.js';
import { cache } from './paths.js';
import { runNpm } from './run.js';

const folder = join(cache, 'bun');

function find() {
  const scope = join(folder, 'node_modules/@oven');
  const builds = existsSync(scope) ? readdirSync(scope) : [];
  const commands = ['bun', ...builds.map((build) => join(scope, build, 'bin/bun'))];
  return firstWorking(commands.map((command) => ({ command, env: {} })))?.command;
}

/**
 * Bun from the PATH, or else from the project's cache, or `undefined` if it cannot be had. It is
 * too large to be a development dependency for the sake of a smoke test and a benchmark.
 */
export async function findBun() {
  const present = find();
  if (present) return present;
  console.error(`Installing Bun into ${folder}`);
  mkdirSync(folder, { recursive: true });
  const flags = ['--prefix', folder, '--no-save', '--ignore-scripts', '--no-audit', '--no-fund'];
  try {
    await runNpm(['install', ...flags, 'bun@1.5.0'], { quiet: true });
  } catch (error) {
    if (!(error instanceof Failure) || error instanceof Interruption) throw error;
    console.error(error.message);
  }
  return find();
}
