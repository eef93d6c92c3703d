import { expect, test } from 'vitest';
import { spawn, timeout } from '../../../src/index.js';
import {
  blockedClients,
  client,
  ownServer,
  relay,
  sharedServer,
  until,
} from '../../fixtures/redis.js';
import { collect, failure, fresh, upTo } from './setting.js';

const server = sharedServer();

test("a dead consumer's entry is claimed, until it has been delivered too often", async () => {
  const redis = client(server);
  const { open, key } = fresh(redis);
  const options = { claimAfter: 20, maxDeliveries: 2 };
  await open().send('x');
  for (const deliveries of [1, 2]) {
    const doomed = client(server);
    expect(await open(options, doomed).take()).toMatchObject({ value: 'x', deliveries });
    await doomed.close();
  }
  const jobs = open(options);
  await jobs.end();
  expect(await collect(jobs)).toEqual([]);
  expect(await jobs.deadLetters()).toMatchObject([{ reason: 'abandoned', deliveries: 2 }]);
  await until(async () => {
    await jobs.tryTake();
    return ((await redis.call('XINFO', 'CONSUMERS', key(), 'default')) as unknown[]).length <= 1;
  });
});

test('a slow consumer renews what it holds, without counting a delivery', async () => {
  const redis = client(server);
  const { open, key } = fresh(redis);
  const options = { claimAfter: 600_000 };
  const slow = open(options);
  await slow.send('x');
  const { id } = await slow.take();
  const pending = async () =>
    ((await redis.call('XPENDING', key(), 'default', '-', '+', 1)) as string[][])[0];
  // The entry is aged by hand, so that nothing depends on how fast the machine is.
  const [, owner] = await pending();
  await redis.call('XCLAIM', key(), 'default', owner, 0, id, 'IDLE', 900_000, 'JUSTID');
  expect(await slow.tryTake()).toBeUndefined();
  await until(async () => Number((await pending())[2]) < 600_000);
  expect(await open(options).tryTake()).toBeUndefined();
  expect(await pending()).toEqual([id, owner, expect.any(Number), 1]);
});

test('a consumer that has lost an entry cannot give it away, but can finish it', async () => {
  const redis = client(server);
  const { open, key } = fresh(redis);
  const jobs = open({ retryDelay: 0 });
  await jobs.sendAll(upTo(3));
  const [a, b, c] = await jobs.takeMany(3);
  await redis.call('XCLAIM', key(), 'default', 'other', 0, a.id, b.id, c.id);
  await Promise.all([a.retry(), b.reject(), c.ack()]);
  expect(await redis.call('XPENDING', key(), 'default')).toEqual([2, a.id, b.id, [['other', '2']]]);
  expect(await jobs.deadLetters()).toEqual([]);
});

test('a send whose reply is lost says so, and is not repeated', async () => {
  const link = await relay(server);
  const jobs = fresh(client(link, { healthCheckInterval: 0 })).open();
  await jobs.send(0);
  link.cutAfter.down = 0;
  expect(await failure(jobs.send(1))).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
  await jobs.send(2);
  expect(await jobs.receiveMany(9)).toEqual([0, 1, 2]);
});

test('a lost reply to a read or an acknowledgement loses nothing', async () => {
  const link = await relay(server);
  const redis = client(link, { healthCheckInterval: 0 });
  const { open } = fresh(redis);
  const hasty = open({ claimAfter: 50 });
  await hasty.join();
  await hasty.sendAll([0]);
  link.cutAfter.down = 0;
  expect(await hasty.receive()).toBe(0);

  const jobs = open({ claimAfter: 600_000 }, client(link, { healthCheckInterval: 0 }));
  await redis.close();
  await jobs.send(1);
  const { ack } = await jobs.take();
  link.cutAfter.down = 0;
  await ack();
  expect(await jobs.size()).toBe(0);
});

test('senders and receivers wait out a restart that loses data and scripts', async () => {
  const first = await ownServer();
  const redis = client(first);
  const { open } = fresh(redis);
  const jobs = open();
  const received = collect(open());
  await blockedClients(redis, 1);
  await first.stop();
  await until(async () => redis.state !== 'ready');
  const refused = await failure(jobs.send('never', { timeout: 20 }));
  expect(refused).toMatchObject({ code: 'TIMEOUT', sent: false });
  const sending = jobs.send('after');
  await ownServer({ port: first.port });
  await sending;
  await jobs.end();
  expect(await received).toEqual(['after']);
});

test('a lost group is made again, and meanwhile its entries are kept', async () => {
  const redis = client(server);
  const { open, key } = fresh(redis);
  const [a, b] = [open({ group: 'a' }), open({ group: 'b' })];
  await b.join();
  const taking = a.take();
  await blockedClients(redis, 1);
  await redis.call('XGROUP', 'DESTROY', key(), 'a');
  await a.send(0);
  const { ack } = await taking;
  await redis.call('XGROUP', 'DESTROY', key(), 'b');
  await ack();
  expect(await b.receive()).toBe(0);
  expect(await a.size()).toBe(0);
});

test('an entry that is deleted while pending is forgotten', async () => {
  const redis = client(server);
  const { open, key } = fresh(redis);
  const jobs = open({ retryDelay: 0 });
  await jobs.sendAll([0, 1]);
  const { id, retry } = await jobs.take();
  await redis.call('XDEL', key(), id);
  await retry();
  await jobs.end();
  expect(await collect(jobs)).toEqual([1]);
});

test('a server that is out of memory refuses sends, and is still drained', async () => {
  const redis = client(await ownServer());
  const jobs = fresh(redis).open();
  await jobs.sendAll([-1, 0]);
  await redis.call('CONFIG', 'SET', 'maxmemory', 1);
  await expect(jobs.send(1)).rejects.toThrow(/OOM/);
  await (await jobs.take()).reject();
  expect(await jobs.deadLetters()).toHaveLength(1);
  expect(await jobs.receive()).toBe(0);
  expect(await jobs.size()).toBe(0);
});

test.skipIf(process.platform === 'win32')(
  'a frozen server delays no cancellation for ever',
  async () => {
    const own = await ownServer();
    const jobs = fresh(client(own, { healthCheckInterval: 0, requestTimeout: 0 })).open();
    await jobs.send(0);
    const { ack } = await jobs.take();
    process.kill(own.pid, 'SIGSTOP');
    try {
      const waits = [jobs.send(1, { timeout: 10 }), timeout(10, ack), jobs.take({ timeout: 10 })];
      expect(await Promise.all(waits.map(failure))).toMatchObject([
        { code: 'TIMEOUT', sent: true },
        { code: 'TIMEOUT' },
        { code: 'TIMEOUT' },
      ]);
    } finally {
      process.kill(own.pid, 'SIGCONT');
    }
    expect(await jobs.take()).toMatchObject({ value: 1, deliveries: 1 });
  },
);

test.each(['closed', 'failed'])('waits end when the client has %s', async (how) => {
  const own = await ownServer();
  const redis = client(own, { reconnect: false });
  const [empty, full] = [fresh(redis).open(), fresh(redis).open({ capacity: 1 })];
  await full.send(0);
  const waits = [failure(spawn(() => empty.take())), failure(full.send(1))];
  await blockedClients(redis, 2);
  await (how === 'closed' ? redis.close() : own.stop());
  const code = how === 'closed' ? 'CLOSED' : 'CONNECTION_LOST';
  expect(await Promise.all(waits)).toMatchObject([{ code }, { code }]);
});
