// One process sends jobs, three others share them, and one of those dies with a job in hand.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { main, shield, spawn } from 'millrace';
import { Redis } from 'millrace/redis';
import { channels } from './channels.js';

await main(async () => {
  await using redis = new Redis(process.env['REDIS_URL']);
  await redis.ready();
  const run = randomUUID();
  const { jobs, results } = channels(redis, run);
  const startWorker = (...flags: string[]) =>
    once(fork(new URL('./worker.js', import.meta.url), [run, ...flags]), 'exit');

  try {
    // There is room for 8, so this goes at the workers' pace.
    spawn(async () => {
      await jobs.sendAll([...Array.from({ length: 20 }, (_, i) => i + 1), -1]);
      await jobs.end();
    });
    await startWorker('--crash');
    console.log('A worker died with a job in hand.');
    await Promise.all([startWorker(), startWorker()]);
    await results.end();

    // A job can be done twice, so results are kept by job.
    const squares = new Map<number, number>();
    for await (const { n, square } of results) squares.set(n, square);
    const sum = [...squares.values()].reduce((a, b) => a + b, 0);
    console.log(`${squares.size} jobs were done, and their squares add up to ${sum}.`);
    for (const { fields, deliveries, detail } of await jobs.deadLetters()) {
      console.log(`Gave up on ${fields['data']} after ${deliveries} tries: ${detail}`);
    }
  } finally {
    await shield(() => Promise.all([jobs.destroy(), results.destroy()]));
  }
});
