import { fileURLToPath } from 'node:url';
import { runCallers } from '../harness/callers.js';
import type { Contender, Row } from '../harness/row.js';
import type * as Jobs from './jobs.js';

export const jobsUrl = new URL('./jobs.js', import.meta.url);

interface Pool {
  increment(n: number): Promise<number>;
  close(): unknown;
}

const options = { filename: fileURLToPath(jobsUrl), minThreads: 1, maxThreads: 1 };
const call = { name: 'increment' };

async function millrace(): Promise<Pool> {
  const { ThreadPool } = await import('millrace');
  const pool = new ThreadPool({ threads: 1 });
  return { increment: pool.bind<typeof Jobs>(jobsUrl).increment, close: () => pool.close() };
}

async function piscina(concurrentTasksPerWorker: number): Promise<Pool> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina({ ...options, concurrentTasksPerWorker });
  return { increment: (n) => pool.run(n, call), close: () => pool.destroy() };
}

async function tinypool(concurrentTasksPerWorker: number): Promise<Pool> {
  const { Tinypool } = await import('tinypool');
  const pool = new Tinypool({ ...options, concurrentTasksPerWorker });
  return { increment: (n) => pool.run(n, call), close: () => pool.destroy() };
}

/** A trivial job on one worker. With many callers, each peer is also tried with its jobs overlapping. */
export function jobRow(callers: number, floor: number, goal: number): Row {
  const contender = (name: string, open: () => Promise<Pool>): Contender => ({
    name,
    role: name === 'millrace' ? 'subject' : 'peer',
    async start() {
      const pool = await open();
      const caller = (_: unknown, index: number) => {
        let n = index * 1000;
        return { call: () => pool.increment(++n), check: (result: number) => result === n + 1 };
      };
      const all = Array.from({ length: callers }, caller);
      return { run: (ms) => runCallers(all, ms), close: pool.close };
    },
  });
  const peers = [...new Set([1, callers])].flatMap((overlap) => {
    const suffix = overlap === 1 ? '' : `, ${overlap} at once`;
    return [
      contender(`Piscina${suffix}`, () => piscina(overlap)),
      contender(`Tinypool${suffix}`, () => tinypool(overlap)),
    ];
  });
  const work = `a trivial job on one worker, ${callers === 1 ? 'one caller' : `${callers} callers`}`;
  const contenders = [contender('millrace', millrace), ...peers];
  return { work, unit: 'job', metric: 'rate', floor, goal, contenders };
}
