import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, join } from 'node:path';
import { Failure, Interruption } from './failure.js';
import { root } from './paths.js';

/**
 * @typedef {object} RunOptions
 * @property {string} [cwd] The project's root by default.
 * @property {NodeJS.ProcessEnv} [env] Laid over this process's; `undefined` removes a variable.
 * @property {string} [name] What a failure calls the command.
 * @property {boolean} [quiet] Holds the output back, and shows it only in a failure.
 * @property {boolean} [record] Shows the output as it comes, and also keeps it for a failure.
 */

const STOP_SIGNALS = /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP']);

// A terminal sends Ctrl-C to the child as well, and a second one tells many programs to skip their
// cleanup. So a signal is passed on only to a child that is still there after this long.
const RELAY_AFTER_MS = 1000;

// A process that the child has left behind holds its output open, and is waited for only so long.
const STRAGGLERS_MS = 5000;

/**
 * Runs a command to its end, whatever its exit code. It is never left behind by a signal.
 * @param {string} command
 * @param {string[]} args
 * @param {RunOptions} [options]
 * @returns {Promise<{ code: number, output: string, interrupted: boolean }>}
 */
export async function attempt(command, args, options = {}) {
  const { cwd = root, env, quiet = false, record = false } = options;
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: quiet || record ? ['ignore', 'pipe', 'pipe'] : 'inherit',
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding('utf8').on('data', (text) => (output += text));
  }
  if (record && !quiet) {
    child.stdout?.pipe(process.stdout);
    child.stderr?.pipe(process.stderr);
    child.on('exit', () => {
      const letGo = () => [child.stdout, child.stderr].forEach((stream) => stream?.destroy());
      setTimeout(letGo, STRAGGLERS_MS).unref();
    });
  }

  let interrupted = false;
  /** @param {NodeJS.Signals} signal */
  const relay = (signal) => {
    interrupted = true;
    setTimeout(() => child.kill(signal), RELAY_AFTER_MS).unref();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, relay);
  try {
    const [code, signal] = /** @type {[number | null, NodeJS.Signals]} */ (
      await once(child, 'close')
    );
    return { code: code ?? 128 + constants.signals[signal], output, interrupted };
  } catch (error) {
    throw new Failure(`cannot run ${command}: ${/** @type {Error} */ (error).message}`);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, relay);
  }
}

/**
 * Runs a command that must succeed, and gives its output if it is `quiet`.
 * @param {string} command
 * @param {string[]} args
 * @param {RunOptions} [options]
 */
export async function run(command, args, options = {}) {
  const { code, output, interrupted } = await attempt(command, args, options);
  if (interrupted) throw new Interruption('', code || 130);
  if (code === 0) return output;
  const name = options.name ?? `${basename(command)} ${args[0]}`;
  const failure = new Failure(
    `${options.quiet ? output : ''}${name} failed with exit code ${code}`,
    code,
  );
  if (options.record) failure.output = output;
  throw failure;
}

/**
 * Runs the command of a development dependency, with this Node and with no shell.
 * @param {string} dependency
 * @param {string} name
 * @param {string[]} args
 * @param {RunOptions} [options]
 */
export function runTool(dependency, name, args, options) {
  const folder = join(root, 'node_modules', dependency);
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const entry = join(folder, typeof bin === 'string' ? bin : bin[name]);
  return run(process.execPath, [entry, ...args], { name, ...options });
}

/**
 * Runs npm. On Windows it is a batch file, which only a shell starts, so its script is preferred.
 * @param {string[]} args
 * @param {RunOptions} [options]
 */
export function runNpm(args, options) {
  const entry = process.env['npm_execpath'];
  const named = { name: `npm ${args[0]}`, ...options };
  return entry?.endsWith('npm-cli.js')
    ? run(process.execPath, [entry, ...args], named)
    : run('npm', args, named);
}
