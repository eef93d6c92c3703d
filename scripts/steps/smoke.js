import { join } from 'node:path';
import { startRedis } from '../redis-server.js';
import { compile } from './compile.js';
import { root } from './paths.js';
import { run } from './run.js';

export const compileSmokeTest = () => compile('__test__/smoke', join('build', 'smoke'));

/**
 * Runs the compiled smoke test on a runtime, with a Redis of its own.
 * @param {string} runtime
 * @param {import('./run.js').RunOptions} [options]
 */
export async function runSmokeTest(runtime, { cwd = root, env } = {}) {
  const redis = await startRedis();
  try {
    for (const program of ['one-copy.cjs', 'main.js']) {
      const path = join('build', 'smoke', 'smoke', program);
      await run(runtime, [path], { cwd, env: { ...env, REDIS_URL: redis.url }, record: true });
    }
  } finally {
    await redis.stop();
  }
}
