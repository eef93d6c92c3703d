import { existsSync } from 'node:fs';
import { startRedis } from './redis-server.js';
import { startCluster } from './redis-topologies.js';
import { findRedis } from './redis/find.js';
import { startSecureRedis } from './redis/secure.js';
import { findBun } from './steps/bun.js';
import { build } from './steps/compile.js';
import { Failure, script } from './steps/failure.js';
import { fetchNode } from './steps/node.js';

await script(async (args) => {
  if (!args.includes('--no-build')) await build(['bench']);
  const harness = new URL('../build/bench/harness/main.js', import.meta.url);
  if (!existsSync(harness)) throw new Failure('nothing is built yet: leave out --no-build');
  const { runBenchmarks } = await import(harness.href);
  process.exitCode = await runBenchmarks(args, {
    startRedis,
    startSecureRedis,
    startCluster,
    findBun,
    async findNode(/** @type {number} */ major) {
      return Number.parseInt(process.versions.node) === major ? process.execPath : fetchNode(major);
    },
    findRedisBenchmark: () => findRedis('benchmark'),
  });
});
