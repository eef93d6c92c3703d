import test from 'ava';
import { freePort, startRedis } from '../../scripts/redis-server.js';
import { startCluster } from '../../scripts/redis-topologies.js';
import { node } from './task-process.js';

/** Runs `program` in a process of its own, which must end by itself, having printed `stdout`. */
async function prints(t, stdout, program, given) {
  const source = `await (${program})(await import('millrace/redis'), ${JSON.stringify(given)})`;
  const { ended } = node(t, ['--input-type=module', '--eval', source]);
  t.deepEqual(await ended, { code: 0, stdout, stderr: '' });
}

async function useAndLeave({ Redis, RedisCluster }, { url, options, closes }) {
  const redis = url ? new RedisCluster(url) : new Redis(options);
  const news = await redis.subscribe('news');
  const popped = redis.call('BLPOP', `jobs${closes}`, 0);
  await redis.watch('k', (tx) => tx.get('k'));
  await redis.call('RPUSH', `jobs${closes}`, 'job');
  await redis.call('PUBLISH', 'news', 'heard');
  process.stdout.write(`${(await popped)[1]} ${(await news.next()).value.payload}`);
  if (closes) await redis.close();
}

test.serial('a cluster client keeps the process alive only while a call waits', async (t) => {
  t.timeout(100_000);
  const { url, stop } = await startCluster();
  t.teardown(stop);
  for (const closes of [false, true]) await prints(t, 'job heard', useAndLeave, { url, closes });
});

test.serial('so does a client of sentinels', async (t) => {
  t.timeout(100_000);
  const server = await startRedis();
  t.teardown(server.stop);
  const sentinel = `sentinel monitor store ${server.host} ${server.port} 1`;
  const { host, port, stop } = await startRedis({ sentinel });
  t.teardown(stop);
  const options = { sentinels: [{ host, port }], name: 'store' };
  for (const closes of [false, true])
    await prints(t, 'job heard', useAndLeave, { options, closes });
});

test.serial('with nobody there, a call is waited for, and the retries are not', async (t) => {
  const program = async ({ Redis, RedisCluster }, address) => {
    const options = { requestTimeout: 100 };
    for (const redis of [
      new Redis({ ...address, ...options }),
      new Redis({ sentinels: [address], name: 'store', ...options }),
      new RedisCluster(`${address.host}:${address.port}`, options),
    ]) {
      await redis.get('k').catch(({ sent }) => process.stdout.write(`${sent} `));
    }
  };
  await prints(t, 'false false false ', program, { host: '127.0.0.1', port: await freePort() });
});

test.serial('a wait for a pooled connection keeps the process alive', async (t) => {
  const { url, stop } = await startRedis();
  t.teardown(stop);
  const program = async ({ Redis }, address) => {
    const redis = new Redis(address, { maxPooled: 1, requestTimeout: 1000 });
    await redis
      .watch('k', () => redis.call('BLPOP', 'k', 0))
      .catch(({ code }) => process.stdout.write(code));
  };
  await prints(t, 'TIMEOUT', program, url);
});
