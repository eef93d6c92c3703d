// A consumer process. After `quota` jobs it stops in the middle of each, and asks to be killed.
import { sleep } from 'millrace';
import { Redis } from 'millrace/redis';

const [url, style, quota] = process.argv.slice(2);
const redis = new Redis(url);
const jobs = redis.channel('jobs', { claimAfter: 300, maxDeliveries: Infinity });
let begun = 0;

/** @param {unknown} n */
async function work(n) {
  if (++begun === Number(quota)) process.send?.(n);
  if (begun >= Number(quota)) await sleep(Infinity);
  await redis.call('SADD', 'done', Number(n));
}

if (style === 'consume') await jobs.consume(work, { concurrency: 32 });
else for await (const n of jobs) await work(n);
await redis.close();
process.disconnect?.();
