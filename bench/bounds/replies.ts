// Long replies and deep pipelines.
import { Redis } from 'millrace/redis';
import { check, liveBytes, mebibytes, MIB, report, settledResident, type Bound } from './gauge.js';
import { compare, tenfold, tenfoldTime } from './tenfold.js';

/** The client keeps up to 512 KiB for reading, and V8 keeps the code that it has compiled. */
const MAX_KEPT = 2 * MIB;
const MAX_KEPT_RESIDENT = 16 * MIB;

const withClient =
  (measure: (redis: Redis) => Promise<void>): Bound =>
  async (url) => {
    const redis = new Redis(url);
    await redis.ping();
    await measure(redis);
    await redis.call('FLUSHALL');
    await redis.close();
  };

/** The server makes the value, so that this process holds none of it beforehand. */
const store = (redis: Redis, size: number) => redis.call('SETRANGE', `text:${size}`, size - 1, 'x');

async function fetch(redis: Redis, size: number): Promise<void> {
  check((await redis.get(`text:${size}`))?.length, size);
}

export const TENFOLD_REPLIES: Record<string, Bound> = {
  text: withClient(async (redis) => {
    const [what, size] = ['a string of 40 MB, then 400', 40e6];
    await Promise.all([store(redis, size), store(redis, 10 * size)]);
    // Most of this memory is given back before the reply is, so the system's high mark is read.
    const before = await settledResident();
    const peak = async (length: number) => {
      await fetch(redis, length);
      await settledResident();
      return 1024 * process.resourceUsage().maxRSS - before;
    };
    const [small, large] = [await peak(size), await peak(10 * size)];
    await tenfoldTime(what, size, (length) => fetch(redis, length));
    compare(`Memory, ${what}`, small, large, mebibytes);
  }),
  list: withClient(async (redis) => {
    const size = 100_000;
    const piece = Array.from({ length: 10_000 }, (_, i) => String(i).padStart(16, '0'));
    for (let length = 0; length < 10 * size; length += piece.length)
      await redis.rpush('list', ...piece);
    await tenfold('a list of 100,000, then a million', size, async (length, atPeak) => {
      const list = await redis.lrange('list', 0, length - 1);
      atPeak();
      check(list[length - 1], piece.at(-1));
    });
  }),
  pipeline: withClient(async (redis) => {
    await redis.set('deep', 'value');
    await tenfold('a pipeline of 100,000, then a million', 100_000, async (depth, atPeak) => {
      const replies = Array.from({ length: depth }, () => redis.get('deep'));
      atPeak();
      for (const reply of replies) check(await reply, 'value');
    });
  }),
};

export const SHRINK: Record<string, Bound> = {
  reply: withClient(async (redis) => {
    const size = 256 * MIB;
    await store(redis, size);
    const [resident, live] = [await settledResident(), liveBytes()];
    await fetch(redis, size);
    const kept = (await settledResident()) - resident;
    const peak = `${mebibytes(1024 * process.resourceUsage().maxRSS - resident)} at the peak`;
    report('Kept after a reply of 256 MiB, live', liveBytes() - live, MAX_KEPT, mebibytes);
    report('Kept after a reply of 256 MiB, resident', kept, MAX_KEPT_RESIDENT, mebibytes, peak);
  }),
};
