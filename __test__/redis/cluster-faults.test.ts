import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { ask, settled, startCluster } from '../../scripts/redis-topologies.js';
import { slotOf } from '../../src/redis/cluster/slot.js';
import type { RedisClusterOptions } from '../../src/redis/index.js';
import { HOST, rejection } from '../fixtures/peers.js';
import { relay, scripted } from '../fixtures/redis.js';
import { clusterClient, keyOn, migration } from '../fixtures/topologies.js';

let servers: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => void (servers = await startCluster({ replicas: 1 })));
afterAll(() => servers?.stop());

/** A client that reaches `node` through `place`, and the others directly. */
const detoured = (node: { port: number }, place: any, options?: RedisClusterOptions) =>
  clusterClient(servers.primaries[1], {
    mapAddress: (address) => (address.port === node.port ? place : address),
    ...options,
  });
const nowhere = async () => ({ host: HOST, port: await freePort() });

describe('a node that is down before the client first needs it', () => {
  test('holds up no call that any node can take', async () => {
    const fresh = async () => detoured(servers.primaries[0], await nowhere());
    expect(await (await fresh()).ping()).toBe('PONG');
    const news = await (await fresh()).subscribe('news');
    await (await fresh()).call('PUBLISH', 'news', 'heard');
    expect((await news.next()).value!.payload).toBe('heard');
  });

  test('holds up no read, if it is a replica', async () => {
    const cluster = detoured(servers.replicas[0], await nowhere(), { replicaReads: true });
    const key = keyOn(0, 'read');
    await cluster.set(key, 'v');
    expect(await cluster.get(key)).toBe('v');
  });

  test('fails a send to its channel in time, though its replica answers reads', async () => {
    const options = { replicaReads: true, requestTimeout: 300, connectTimeout: 60_000 };
    const cluster = detoured(servers.primaries[0], await nowhere(), options);
    await cluster.ready();
    const jobs = cluster.channel(keyOn(0, 'jobs'));
    onTestFinished(() => jobs.close());
    expect(await rejection(jobs.send(1))).toMatchObject({ sent: false, transferred: 0 });
  });

  test('is not waited for by a request that is to failOffline', async () => {
    const cluster = detoured(servers.primaries[0], await nowhere());
    await cluster.ready();
    const dead = clusterClient({ url: `redis://${HOST}:${await freePort()}` });
    for (const each of [cluster, dead]) {
      const request = each.request({ failOffline: true }).get(keyOn(0, 'k'));
      expect(await rejection(request.exec())).toMatchObject({
        code: 'CONNECTION_LOST',
        sent: false,
      });
    }
  });
});

test('the limits hold before there is a layout', async () => {
  const url = `redis://${HOST}:${await freePort()}`;
  const cluster = clusterClient({ url }, { maxPending: 2, maxPendingBytes: 100 });
  const calls = ['k'.repeat(200), 'a', 'b', 'c'].map((key) => rejection(cluster.get(key)));
  await cluster.close({ timeout: 0 });
  expect(await Promise.all(calls)).toMatchObject(
    ['LIMIT', 'CLOSED', 'CLOSED', 'LIMIT'].map((code) => ({ code, sent: false })),
  );
});

test('with reconnect off, a subscription that has nowhere to go ends', async () => {
  const link = await relay(servers.primaries[0]);
  const cluster = clusterClient(servers, { mapAddress: () => link, reconnect: false });
  const news = await cluster.subscribe('news');
  link.close();
  expect((await rejection(news.next())).code).toMatch(/CONNECTION_LOST|ECONNREFUSED/);
});

test('a node that has lost its address spoils no other shard', async () => {
  const range = (first: number, last: number, host: string, port: number) =>
    `*3\r\n:${first}\r\n:${last}\r\n*2\r\n+${host}\r\n:${port}\r\n`;
  const layout = `*2\r\n${range(0, 5461, '', 0)}${range(5462, 10_922, HOST, servers.primaries[1].port)}`;
  const seed = await scripted(([name]) => (name === 'CLUSTER' ? layout : undefined));
  const cluster = clusterClient({ url: `redis://${HOST}:${seed.port}` });
  expect(await cluster.set(keyOn(1, 'sound'), 1)).toBe('OK');
});

test('a request that asks to be resent follows a failover', async () => {
  const own = await startCluster({ replicas: 1, nodeTimeout: 1500 });
  onTestFinished(own.stop);
  const cluster = clusterClient(own, { healthCheckInterval: 0, requestTimeout: 0 });
  const key = keyOn(0, 'resent');
  await cluster.get(key);
  process.kill(own.primaries[0].pid, 'SIGSTOP');
  const [resent, plain] = await Promise.all([
    cluster.multi({ resend: true }).incr(key).exec(),
    rejection(cluster.incr(key)),
  ]);
  expect([resent, plain]).toMatchObject([[1], { code: 'CONNECTION_LOST', sent: true }]);
});

test('a scan misses no key that stays put, though a slot moves to a shard still to come', async () => {
  const cluster = clusterClient(servers);
  const keys = Array.from({ length: 200 }, (_, i) => `stays:${i}`).filter((key) => slotOf(key) > 0);
  await Promise.all(keys.map((key) => cluster.set(key, 1)));
  const [first, second, third] = servers.primaries;
  const onSecond = new Set(await ask(second, 'KEYS', 'stays:*'));
  const found = new Set<string>();
  for await (const key of cluster.scanIterator({ match: 'stays:*', count: 5 })) {
    found.add(key);
    if (!onSecond.has(key)) continue;
    onSecond.clear();
    await migration(0, first, third, servers.primaries).whole();
    await settled(
      'the client to hear of it',
      async () => cluster.nodes()[0].address.port === third.port,
    );
  }
  expect([...found].toSorted()).toEqual(keys.toSorted());
});
