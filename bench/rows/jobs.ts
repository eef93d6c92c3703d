import type { Contender, RedisAddress, Row } from '../harness/row.js';
import { text } from '../redis/strings.js';

const BURST = 2000;
const BULK = 100;
const CONCURRENCY = 64;
const body = text('job', 100);

interface Job {
  n: number;
  body: string;
}

interface Queue {
  sendAll(jobs: Job[]): Promise<unknown>;
  /** Jobs that are not yet acknowledged and removed. */
  size(): Promise<number>;
  close(): Promise<unknown>;
}

type Open = (address: RedisAddress, name: string, handle: (job: Job) => void) => Promise<Queue>;

function contender(name: string, role: Contender['role'], open: Open): Contender {
  return {
    name,
    role,
    async start({ redis }) {
      const awaited = new Set<number>();
      let wrong = 0;
      let sent = 0;
      let caughtUp = (): void => {};
      const queue = await open(redis!, `jobs-${process.pid}`, (job) => {
        if (!awaited.delete(job.n) || job.body !== body) wrong++;
        if (awaited.size === 0) caughtUp();
      });
      return {
        async run(ms) {
          const first = sent;
          for (const end = performance.now() + ms; performance.now() < end;) {
            const jobs = Array.from({ length: BURST }, () => ({ n: sent++, body }));
            for (const { n } of jobs) awaited.add(n);
            const handled = new Promise<void>((resolve) => (caughtUp = resolve));
            for (let i = 0; i < BURST; i += BULK) await queue.sendAll(jobs.slice(i, i + BULK));
            await handled;
          }
          // The last acknowledgements are part of the work.
          while ((await queue.size()) > 0);
          if (wrong > 0) throw new Error(`${wrong} jobs were wrong or repeated`);
          return { count: sent - first };
        },
        close: () => queue.close(),
      };
    },
  };
}

// Both send in bulk and remove a job that is done. BullMQ also keeps an event log and a record of
// each job, for features that a channel does not have.
export default {
  work: `JSON jobs of 100 B, sent ${BULK} at a time and acknowledged by ${CONCURRENCY} handlers`,
  unit: 'job',
  metric: 'rate',
  stretch: 2,
  redis: { seed: [] },
  contenders: [
    contender('millrace', 'subject', async ({ url }, name, handle) => {
      const { Redis } = await import('millrace/redis');
      const redis = new Redis(url);
      const jobs = redis.channel<Job>(name);
      const consuming = jobs.consume(async (job) => handle(job), { concurrency: CONCURRENCY });
      return {
        sendAll: (values) => jobs.sendAll(values),
        size: () => jobs.size(),
        close: () => Promise.all([jobs.close(), consuming]).then(() => redis.close()),
      };
    }),
    contender('BullMQ', 'peer', async ({ host, port }, name, handle) => {
      const { Queue, Worker } = await import('bullmq');
      const connection = { host, port };
      const queue = new Queue(name, { connection, defaultJobOptions: { removeOnComplete: true } });
      const worker = new Worker<Job>(name, async ({ data }) => handle(data), {
        connection,
        concurrency: CONCURRENCY,
      });
      return {
        sendAll: (values) => queue.addBulk(values.map((data) => ({ name: 'job', data }))),
        size: () => queue.getJobCountByTypes('waiting', 'active'),
        close: () => Promise.all([worker.close(), queue.close()]),
      };
    }),
  ],
} satisfies Row;
