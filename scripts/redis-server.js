import { fork } from 'node:child_process';
import { once } from 'node:events';
import { findRedis } from './redis/find.js';
import { freePort } from './redis/ports.js';
import { Failure } from './steps/failure.js';

export { freePort };

/**
 * @typedef {object} RedisServer
 * @property {string} host
 * @property {number} port
 * @property {string} url
 * @property {number} pid The server's own, for a test that pauses or kills it.
 * @property {() => Promise<void>} stop Idempotent; resolves once the port is free again.
 */

const HOST = '127.0.0.1';
const ATTEMPTS = 5;

/** @type {ReturnType<typeof findRedis> | undefined} */
let executable;

/**
 * Starts a private Redis on loopback that keeps nothing on disk. It does not hold this process
 * open, and ends with it at the latest.
 * @param {{ port?: number, args?: string[], sentinel?: string }} [options] A free port by default.
 *   With `sentinel`, the text of its configuration, the server is a sentinel.
 * @returns {Promise<RedisServer>}
 */
export async function startRedis({ port, args = [], sentinel = '' } = {}) {
  for (let attempt = 1; ; attempt++) {
    const chosen = port || (await freePort());
    const outcome = await launch(chosen, args, sentinel);
    if (!('log' in outcome)) return outcome;
    // Another program can take a free port between the probe and the server's own bind.
    const lostRace = !port && /address (already )?in use/i.test(outcome.log);
    if (!lostRace || attempt === ATTEMPTS) {
      const reason = outcome.log.trim().split('\n').slice(-4).join('\n');
      throw new Failure(`Redis did not start on ${HOST}:${chosen}:\n${reason}`);
    }
  }
}

/**
 * @param {number} port
 * @param {string[]} args
 * @param {string} sentinel
 * @returns {Promise<RedisServer | { log: string }>}
 */
async function launch(port, args, sentinel) {
  const { command, env } = await (executable ??= findRedis('server'));
  const defaults = ['--bind', HOST, '--port', String(port), '--save', '', '--appendonly', 'no'];
  const readableLog = ['--logfile', '', '--loglevel', 'notice'];
  const keeper = fork(
    new URL('./redis/keeper.js', import.meta.url),
    [command, ...defaults, ...args, ...readableLog],
    {
      env: { ...process.env, ...env, MILLRACE_SENTINEL_CONFIG: sentinel },
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      // Out of reach of Ctrl-C, so that a client that is shutting down still has its server.
      detached: true,
    },
  );
  const exited = once(keeper, 'exit');

  /** @type {[{ pid: number } | { log: string }]} */
  const [report] = /** @type {any} */ (
    await Promise.race([
      once(keeper, 'message'),
      once(keeper, 'disconnect').then(() => [{ log: 'its keeper process ended' }]),
    ])
  );
  if ('log' in report) {
    await exited;
    return report;
  }

  keeper.unref();
  keeper.channel?.unref();
  const stop = async () => {
    keeper.ref();
    if (keeper.connected) keeper.disconnect();
    await exited;
  };
  return { host: HOST, port, url: `redis://${HOST}:${port}`, pid: report.pid, stop };
}
