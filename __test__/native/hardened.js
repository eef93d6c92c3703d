// Run by hardened.test.js with built-in objects frozen. It prints what each part gave back.
import { isMainThread } from 'node:worker_threads';

function freeze(when) {
  if (process.env.FREEZE !== when) return;
  for (const each of [Object, Array, Error, TypeError, Function]) Object.freeze(each.prototype);
  Object.freeze(Error);
}

freeze('before');
const { race, sharedChannel, sleep, spawn, ThreadPool, timeout } = await import('millrace');
const { Redis } = await import('millrace/redis');
await Promise.all(['io', 'net', 'testing'].map((entry) => import(`millrace/${entry}`)));
freeze('after');

export const echo = (value) => value;

if (isMainThread) {
  const [url, text] = process.argv.slice(2);
  const value = JSON.parse(text);
  const seen = {};

  seen.timeout = await timeout(1, () => sleep(Infinity)).catch((error) => error.code);
  seen.race = await race([() => sleep(Infinity), async () => 'won']);
  const waiting = spawn(() => sleep(Infinity));
  await waiting.cancel();
  seen.cancel = await waiting.catch((error) => error.code);

  const channel = sharedChannel(1);
  await channel.send(value);
  seen.channel = await channel.receive();

  const pool = new ThreadPool({ threads: 1 });
  seen.job = await pool.bind(new URL(import.meta.url)).echo(value);
  await pool.join();

  seen.hashes = [];
  for (const protocol of [2, 3]) {
    const redis = new Redis(url, { protocol });
    await redis.hset('hash', value);
    seen.hashes.push(await redis.hgetall('hash'));
    seen.refusal = await redis.get('hash').catch((error) => error.code);
    await redis.close();
  }
  console.log(JSON.stringify(seen));
}
