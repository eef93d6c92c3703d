import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Contender } from '../harness/row.js';

/**
 * What the server gives one connection of a C client that builds no values. It sends a batch and
 * waits for all of it, so a client that keeps the server busy meanwhile can pass it.
 */
export function serverLimit(depth: number, command: string[]): Contender {
  const shape = ['-c', '1', '-P', String(depth)];
  return {
    name: `redis-benchmark ${shape.join(' ')}`,
    role: 'aside',
    needs: 'redis-benchmark',
    async start({ redis, redisBenchmark }) {
      const target = ['-h', redis!.host, '-p', String(redis!.port), '--csv'];
      const env = { ...process.env, ...redisBenchmark!.env };
      // The tool takes a count and not a time, so each run is sized by the rate of the last.
      let rate = 0;
      // It counts whole milliseconds, and gives no rate for a run that takes none.
      const least = Math.max(1000, depth * 100);

      async function send(wanted: number) {
        const count = Math.ceil(Math.max(least, wanted) / depth) * depth;
        const args = [...target, ...shape, '-n', String(count), ...command];
        const { stdout } = await promisify(execFile)(redisBenchmark!.command, args, { env });
        rate = Number(stdout.trim().split('\n').at(-1)!.split('"')[3]);
        if (!Number.isFinite(rate)) throw new Error(`no rate in redis-benchmark's ${stdout}`);
        return { count, seconds: count / rate };
      }

      return { run: (ms) => send((rate * ms) / 1000) };
    },
  };
}
