// Checks that an idle pool costs no CPU, and that memory stays flat over ten million jobs and
// messages. After `npm run bench`: node build/bench/threads/bounds.js [idle] [jobs] [messages]
import { Worker } from 'node:worker_threads';
import { frameStats, sharedChannel, sleep, ThreadPool } from 'millrace';
import { check } from '../tasks/rounds.js';
import { jobsUrl } from './job-row.js';
import type * as Jobs from './jobs.js';
import { BATCH, CAPACITY, messages } from './messages.js';

const OPERATIONS = 10_000_000;
const STAGES = 10;
const WARM_STAGES = 3;
const MAX_GROWTH_MIB = 16;
const IDLE_MS = 3000;

function report(line: string, holds: boolean): void {
  console.log(`${line}: ${holds ? 'holds' : 'FAILS'}`);
  if (!holds) process.exitCode = 1;
}

/** Repeats `batch`, which does `BATCH` operations. */
async function staysFlat(what: string, batch: () => Promise<unknown>): Promise<void> {
  const resident: number[] = [];
  const frames: number[] = [];
  for (let stage = 0; stage < STAGES; stage++) {
    for (let done = 0; done < OPERATIONS / STAGES; done += BATCH) await batch();
    resident.push(Math.round(process.memoryUsage.rss() / 2 ** 20));
    frames.push(frameStats().systemAllocations);
  }
  const growth = Math.max(...resident.slice(WARM_STAGES)) - resident[WARM_STAGES - 1]!;
  const allocated = frames.at(-1)! - frames[WARM_STAGES - 1]!;
  const figures = `${resident.join(' ')} MiB resident, ${allocated} new frames after warm-up`;
  report(`ten million ${what}, ${figures}`, growth <= MAX_GROWTH_MIB);
}

const bounds: Record<string, () => Promise<void>> = {
  async idle() {
    const pool = new ThreadPool();
    const { countPrimes } = pool.bind<typeof Jobs>(jobsUrl);
    await Promise.all(Array.from({ length: 200 }, () => countPrimes(20_000)));
    await sleep(500);
    const before = process.cpuUsage();
    await sleep(IDLE_MS);
    const { user, system } = process.cpuUsage(before);
    const percent = (user + system) / (IDLE_MS * 10);
    report(`${pool.stats().threads} idle workers, ${percent.toFixed(3)}% of a core`, percent < 1);
    await pool.close();
  },
  async jobs() {
    const pool = new ThreadPool({ threads: 1 });
    const { increment } = pool.bind<typeof Jobs>(jobsUrl);
    const caller = async () => {
      for (let i = 0; i < BATCH / 64; i++) check(await increment(i), i + 1);
    };
    await staysFlat('jobs', () => Promise.all(Array.from({ length: 64 }, caller)));
    await pool.close();
  },
  async messages() {
    const channel = sharedChannel(CAPACITY);
    const workerData = { shape: 'object', handle: channel.sender.toHandle() };
    const worker = new Worker(new URL('./producer.js', import.meta.url), { workerData });
    await staysFlat('messages', async () => {
      worker.postMessage('a batch');
      for (let i = 0; i < BATCH; i++)
        check(messages.object.matches(await channel.receive(), i), true);
    });
    await worker.terminate();
  },
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(bounds);
for (const name of names) {
  if (!Object.hasOwn(bounds, name)) throw new RangeError(`there is no bound named ${name}`);
  await bounds[name]!();
}
