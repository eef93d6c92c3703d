// Whether resident memory stays flat over ten million operations, all under one long-lived task.
import { all, AsyncEvent, channel, race, sharedChannel, spawn, ThreadPool } from 'millrace';
import { Redis } from 'millrace/redis';
import { check, mebibytes, MIB, report, type Bound } from './gauge.js';
import type * as Jobs from './jobs.js';

const STAGES = 10;
const STAGE = 1_000_000;
const WARM_STAGES = 3;
/** A leak of three bytes an operation is past this. */
const MAX_GROWTH = 16 * MIB;

const JOBS = new URL('./jobs.js', import.meta.url);

/** Nothing is collected by hand, so the figure is what a service would show. */
async function staysFlat(what: string, stage: () => Promise<unknown>): Promise<void> {
  const resident: number[] = [];
  await spawn(async () => {
    while (resident.length < STAGES) {
      await stage();
      resident.push(process.memoryUsage.rss());
    }
  });
  const growth =
    Math.max(...resident.slice(WARM_STAGES)) - Math.max(...resident.slice(0, WARM_STAGES));
  const detail = `MiB after each million: ${resident.map((size) => Math.round(size / MIB)).join(' ')}`;
  report(`Growth over ten million ${what}`, growth, MAX_GROWTH, mebibytes, detail);
}

/** A stage that is shared out among callers. */
function callers(
  count: number,
  call: (i: number) => Promise<unknown>,
  result: (i: number) => unknown,
) {
  const caller = async () => {
    for (let i = 0; i < STAGE / count; i++) check(await call(i), result(i));
  };
  return () => all(Array.from({ length: count }, () => caller));
}

export const FLAT: Record<string, Bound> = {
  async commands(url) {
    const redis = new Redis(url);
    const value = 'v'.repeat(32);
    await redis.set('flat', value);
    await staysFlat(
      'commands',
      callers(
        500,
        () => redis.get('flat'),
        () => value,
      ),
    );
    await redis.close();
  },
  async jobs() {
    const pool = new ThreadPool({ threads: 1 });
    const { increment } = pool.bind<typeof Jobs>(JOBS);
    await staysFlat(
      'jobs',
      callers(64, increment, (i) => i + 1),
    );
    await pool.close();
  },
  async local() {
    const numbers = channel<number>(64);
    const produce = async () => {
      for (let i = 0; i < STAGE; i++) await numbers.send(i);
    };
    const consume = callers(
      1,
      () => numbers.receive(),
      (i) => i,
    );
    await staysFlat('local messages', () => all([produce, consume]));
  },
  async shared() {
    const pool = new ThreadPool({ threads: 1 });
    const { produce } = pool.bind<typeof Jobs>(JOBS);
    const messages = sharedChannel<{ id: number }>(1024);
    const consume = callers(
      1,
      async () => (await messages.receive()).id,
      (i) => i,
    );
    await staysFlat('shared messages', () => all([() => produce(messages.sender, STAGE), consume]));
    await pool.close();
  },
  async published(url) {
    const redis = new Redis(url);
    const news = await redis.subscribe('flat');
    const burst = "for i = 1, 1000 do redis.call('PUBLISH', 'flat', i) end";
    await staysFlat('published messages', async () => {
      for (let sent = 0; sent < STAGE; sent += 1000) {
        await redis.call('EVAL', burst, 0);
        for (let i = 1; i <= 1000; i++) check((await news.next()).value?.payload, String(i));
      }
    });
    await redis.close();
  },
  async races() {
    const never = new AsyncEvent();
    await staysFlat(
      'races',
      callers(
        1,
        (i) => race([() => never.wait(), async () => i]),
        (i) => i,
      ),
    );
  },
};
