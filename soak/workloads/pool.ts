// A job runs at most once, and its own result comes back. One that had not begun when its
// cancellation was reported never begins.
import { sleep, ThreadPool, timeout } from 'millrace';
import type { Dice } from '../dice.js';
import { fault, hasCode } from '../fault.js';
import { harass, type Step } from '../harass.js';
import { Ledger } from '../ledger.js';
import { until } from '../patience.js';
import type { Workload } from '../storm.js';
import type * as Jobs from './jobs.js';
import { textOf } from './traffic.js';

const TERMINATE_AFTER = 200;
// On a slow machine `terminateAfter` can end a worker in any weather.
const EXPECTED = ['WORKER_DIED', 'CONNECTION_LOST'];

export function pool(url: string): Workload {
  const ledger = new Ledger();
  const workerData = { memory: ledger.memory, url };
  const module = new URL('./jobs.js', import.meta.url);
  const threads = new ThreadPool({
    threads: 2,
    concurrency: 3,
    maxQueue: 4,
    terminateAfter: TERMINATE_AFTER,
    workerData,
    // Loaded before the first job, so that `terminateAfter` does not end workers that are loading.
    execArgv: ['--import', module.href],
  });
  const jobs = threads.bind<typeof Jobs>(module);
  const strand = threads.strand().bind<typeof Jobs>(module);
  let terminations = 0;

  /** `awaited` says whether a cancelled caller waits for the job, as a stream's reader does not. */
  function track(job: (id: number) => Promise<unknown>, awaited = true): Promise<unknown> {
    const start = performance.now();
    return ledger.track(job, (error, id) => {
      const withdrawn = awaited && hasCode(error, ['CANCELED']) && ledger.sightings(id) === 0;
      // Later than this, it may be the worker's termination that is reported.
      return withdrawn && performance.now() - start < TERMINATE_AFTER / 2 ? 'never' : 'maybe';
    });
  }

  async function echo(id: number, job: (id: number, text: string) => Promise<unknown>) {
    if ((await job(id, textOf(id))) !== textOf(id)) fault(`job ${id} was given another's result`);
  }

  const calls: readonly ((id: number, dice: Dice) => Promise<void>)[] = [
    (id) => echo(id, jobs.echo),
    (id) => echo(id, jobs.echoLater),
    (id) => echo(id, strand.echoLater),
    (id, dice) => echo(id, dice.oneIn(4) ? jobs.echoThroughRedis : jobs.echo),
    (id) =>
      jobs.fail(id).catch((error: unknown) => {
        if (!hasCode(error, ['PLANNED'])) throw error;
        if (error.message !== String(id)) fault(`job ${id} was given another's error`, error);
      }),
  ];

  async function stream(id: number, dice: Dice): Promise<void> {
    const [length, wanted] = [1 + dice.below(40), 1 + dice.below(60)];
    let next = 0;
    for await (const value of jobs.count(id, length)) {
      if (value !== next++) fault(`a stream gave ${value} in place of ${next - 1}`);
      if (next === wanted) return;
    }
    if (next !== length) fault(`a stream of ${length} values ended after ${next}`);
  }

  const call: Step = (dice) => {
    const job = dice.oneIn(6) ? stream : dice.pick(calls);
    return harass(dice, () => track((id) => job(id, dice), job !== stream), EXPECTED);
  };

  const terminate: Step = async (dice) => {
    await sleep(dice.below(700));
    const fatal = async (id: number): Promise<void> => {
      try {
        await (dice.oneIn(2) ? jobs.exit(id) : timeout(30, () => jobs.spin(id)));
      } finally {
        terminations += ledger.sightings(id);
      }
    };
    await track(fatal).catch((error: unknown) => {
      if (!hasCode(error, ['WORKER_DIED', 'TIMEOUT'])) throw error;
    });
  };

  return {
    get terminations() {
      return terminations;
    },
    async round(storm, dice) {
      const callers = Array.from({ length: 12 }, () => call);
      await storm.endure(dice, storm.weather.terminations ? [...callers, terminate] : callers);
      await threads.join();
      await until(() => {
        const { waiting, queued, running } = threads.stats();
        return waiting + queued + running === 0;
      });
      // Every round ends with proof that the pool still works. A worker may yet be on its way out.
      await until(() =>
        track((id) => echo(id, strand.echo)).then(
          () => true,
          (error: unknown) => (hasCode(error, ['WORKER_DIED']) ? false : Promise.reject(error)),
        ),
      );
      return ledger.audit('jobs');
    },
    close: () => threads.close(),
  };
}
