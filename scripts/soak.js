import { existsSync } from 'node:fs';
import { freePort, startRedis } from './redis-server.js';
import { findRedis } from './redis/find.js';
import { build } from './steps/compile.js';
import { Failure, script } from './steps/failure.js';

await script(async (args) => {
  if (!args.includes('--no-build')) await build(['soak']);
  const main = new URL('../build/soak/soak/main.js', import.meta.url);
  if (!existsSync(main)) throw new Failure('nothing is built yet: leave out --no-build');
  // Up front, so that a download is not counted as part of the run.
  await findRedis('server');
  const { runSoak } = await import(main.href);
  // One for every restart, and claimed first, since a claim holds a socket that would look leaked.
  const port = await freePort();
  /** @param {{ args: string[] }} options */
  const start = (options) => startRedis({ ...options, port });
  process.exitCode = await runSoak(args, start);
});
