// The same computation on a thread for each core and on one, so the ratio is the speed-up.
import { availableParallelism } from 'node:os';
import { runCallers } from '../harness/callers.js';
import type { Contender, Row } from '../harness/row.js';
import { jobsUrl } from '../threads/job-row.js';
import type * as Jobs from '../threads/jobs.js';

const cores = availableParallelism();

function onThreads(name: string, role: Contender['role'], threads: number): Contender {
  return {
    name,
    role,
    async start() {
      const pool = new (await import('millrace')).ThreadPool({ threads });
      const jobs = pool.bind<typeof Jobs>(jobsUrl);
      const caller = { call: () => jobs.countPrimes(20_000), check: (n: number) => n === 2262 };
      const callers = Array.from({ length: 4 * cores }, () => caller);
      return { run: (ms) => runCallers(callers, ms), close: () => pool.close() };
    },
  };
}

export default {
  work: `counting primes on ${cores} threads and on one`,
  unit: 'job',
  metric: 'rate',
  stretch: 2,
  floor: 0.7 * cores,
  goal: 0.95 * cores,
  contenders: [onThreads('millrace', 'subject', cores), onThreads('one thread', 'peer', 1)],
} satisfies Row;
