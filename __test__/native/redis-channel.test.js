import test from 'ava';
import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { Redis } from 'millrace/redis';
import { startRedis } from '../../scripts/redis-server.js';

test('10,000 messages pass through consumers that are killed mid-work', async (t) => {
  const server = await startRedis();
  t.teardown(server.stop);
  const redis = new Redis(server.url);
  t.teardown(() => redis.close());
  const jobs = redis.channel('jobs', { capacity: 500 });
  const numbers = Array.from({ length: 10_000 }, (_, n) => n);
  /** @type {(style: string, quota: number) => import('node:child_process').ChildProcess} */
  const start = (style, quota) => {
    const module = new URL('./redis-channel-consumer.js', import.meta.url);
    const child = fork(module, [server.url, style, String(quota)], { execArgv: [] });
    t.teardown(() => void child.kill('SIGKILL'));
    return child;
  };

  const victims = async (/** @type {string} */ style, /** @type {number} */ quota) => {
    for (let i = 0; i < 3; i++) {
      const child = start(style, quota);
      await once(child, 'message');
      child.kill('SIGKILL');
      t.deepEqual(await once(child, 'exit'), [null, 'SIGKILL']);
    }
  };
  const sent = jobs.sendAll(numbers).then(() => jobs.end());
  await Promise.all([victims('consume', 1500), victims('loop', 100)]);

  const survivors = [start('consume', Infinity), start('loop', Infinity)].map((child) =>
    once(child, 'exit'),
  );
  await sent;
  for (const exit of survivors) t.deepEqual(await exit, [0, null]);

  const done = /** @type {string[]} */ (await redis.call('SMEMBERS', 'done'));
  t.deepEqual(
    done.map(Number).toSorted((a, b) => a - b),
    numbers,
  );
  t.is(await jobs.size(), 0);
  t.deepEqual(await jobs.deadLetters(), []);
});

test('the distributed-workers example prints what it should, and leaves no key', async (t) => {
  const server = await startRedis();
  t.teardown(server.stop);
  const env = { ...process.env, REDIS_URL: server.url, FORCE_COLOR: '0' };
  const program = 'build/examples/distributed-workers/main.js';
  const output = await promisify(execFile)(process.execPath, [program], { env });
  const lines = [
    'A worker died with a job in hand.',
    '20 jobs were done, and their squares add up to 2870.',
    'Gave up on -1 after 5 tries: RangeError: a job must be positive',
  ];
  t.deepEqual({ ...output }, { stdout: `${lines.join('\n')}\n`, stderr: '' });
  const redis = new Redis(server.url);
  t.is(await redis.call('DBSIZE'), 0);
  await redis.close();
});
