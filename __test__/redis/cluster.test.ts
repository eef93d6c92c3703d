import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../scripts/redis-server.js';
import { ask, settled, startCluster } from '../../scripts/redis-topologies.js';
import { spawn, timeout } from '../../src/index.js';
import { slotOf } from '../../src/redis/cluster/slot.js';
import { RedisCluster, Script, shape, type Gap } from '../../src/redis/index.js';
import { rejection, seeded, signal } from '../fixtures/peers.js';
import { client, ownServer, PROTOCOLS, relay } from '../fixtures/redis.js';
import { clusterClient, keyOn, load, migration } from '../fixtures/topologies.js';

let servers: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => void (servers = await startCluster({ replicas: 1 })));
afterAll(() => servers?.stop());

const spreadKeys = (prefix: string) =>
  [0, 1, 2, 1, 0].map((shard, i) => keyOn(shard, `${prefix}${i}-`));
/** Moves the slot of a key of the second shard to the third. */
const moving = (key: string) =>
  migration(slotOf(key), servers.primaries[1], servers.primaries[2], servers.primaries);
const calls = async (node: any, command: string) =>
  Number(
    new RegExp(`cmdstat_${command}:calls=(\\d+)`).exec(
      await ask(node, 'INFO', 'commandstats'),
    )?.[1] ?? 0,
  );

test('slots are those that the server works out', async () => {
  const random = seeded(5);
  const pieces = ['{', '}', 'a', 'key', 'é', '🌊', '\0', '7'];
  const texts = Array.from({ length: 500 }, () =>
    Array.from({ length: random(7) }, () => pieces[random(8)]).join(''),
  );
  const keys = [...texts, 12, -1.5, 2n ** 70n, Buffer.from([0xff, 0x7b, 0x80, 0x7d])];
  const node = client(servers);
  expect(keys.map(slotOf)).toEqual(
    await Promise.all(keys.map((key) => node.call('CLUSTER', 'KEYSLOT', key))),
  );
});

describe.each(PROTOCOLS)('RESP%i', (protocol) => {
  test('commands made before the layout is known run in order, each on its node', async () => {
    const cluster = clusterClient(servers, { protocol });
    const keys = spreadKeys(`order${protocol}`);
    const early = cluster.ready().then(() => Promise.all(keys.map((key) => cluster.incr(key))));
    const first = keys.map((key) => cluster.set(key, 10));
    expect([await early, await Promise.all(first)]).toEqual([
      keys.map(() => 11),
      keys.map(() => 'OK'),
    ]);
    expect(await cluster.binary.get(Buffer.from(keys[1]))).toEqual(Buffer.from('11'));
    expect(cluster.stats()).toMatchObject({ commands: 11, pending: 0 });
  });

  test('a request spans nodes, with an outcome for each command', async () => {
    const cluster = clusterClient(servers, { protocol });
    const [a, b, c] = spreadKeys(`span${protocol}`);
    const request = cluster
      .request()
      .set(a, 'x')
      .call('HSET', b, 'f', 'v')
      .incr(a)
      .hgetall(b)
      .incr(c)
      .ping();
    expect(
      (await request.outcomes()).map((outcome) =>
        outcome.ok ? outcome.value : outcome.error.code,
      ),
    ).toEqual(['OK', 1, 'ERR', { f: 'v' }, 1, 'PONG']);
    expect(await rejection(request.exec())).toMatchObject({ command: 'INCR', sent: true });
  });

  test('mget, exists, del and unlink are split by slot', async () => {
    const cluster = clusterClient(servers, { protocol });
    const keys = spreadKeys(`split${protocol}`);
    await Promise.all(keys.map((key, i) => cluster.set(key, i)));
    expect(await cluster.mget([...keys, 'absent', keys[0]])).toEqual([
      '0',
      '1',
      '2',
      '3',
      '4',
      null,
      '0',
    ]);
    expect(await cluster.as(shape.array(shape.number)).mget(keys)).toEqual([0, 1, 2, 3, 4]);
    expect(await cluster.request().exists(keys).del(keys.slice(0, 2)).unlink(keys).exec()).toEqual([
      5, 2, 3,
    ]);
  });

  test('a scan, KEYS and DBSIZE cover every shard', async () => {
    const cluster = clusterClient(servers, { protocol });
    await cluster.call('FLUSHALL');
    const keys = Array.from({ length: 300 }, (_, i) => `scan:${i}`).toSorted();
    await Promise.all(keys.map((key) => cluster.set(key, 1)));
    const found = new Set<string>();
    for await (const key of cluster.scanIterator({ match: 'scan:*', count: 20 })) found.add(key);
    expect([
      [...found].toSorted(),
      (await cluster.keys('*')).toSorted(),
      await cluster.dbsize(),
    ]).toEqual([keys, keys, 300]);
  });

  test('channels are heard from any node', async () => {
    const cluster = clusterClient(servers, { protocol });
    const news = await cluster.psubscribe('news*');
    await ask(servers.primaries[2], 'PUBLISH', 'news', 'far');
    expect((await news.next()).value!.payload).toBe('far');
  });
});

test('a script runs where its keys are, and loads itself on each node', async () => {
  const cluster = clusterClient(servers);
  const script = new Script("return redis.call('INCR', KEYS[1])");
  for (const key of spreadKeys('script'))
    expect([await cluster.run(script, [key]), await cluster.run(script, [key])]).toEqual([1, 2]);
});

test('keys in different slots are refused with the remedy, and nothing is sent', async () => {
  const cluster = clusterClient(servers);
  const [a, b] = spreadKeys('cross');
  const attempts = [
    () => cluster.call('MSET', a, 1, b, 2),
    () => cluster.multi().set(a, 1).set(b, 2).exec(),
    () => cluster.request().set(a, 1).call('RENAME', a, b).exec(),
    () => cluster.watch([a, b], () => {}),
    () => cluster.watch(a, (tx) => tx.multi().set(b, 1).exec()),
  ];
  for (const attempt of attempts) {
    expect(await rejection(attempt())).toMatchObject({
      code: 'CROSSSLOT',
      sent: false,
      message: expect.stringContaining('hash tag'),
    });
  }
  expect(await cluster.mget([a, b])).toEqual([null, null]);
  expect(await cluster.multi().set('{t}a', 1).incr('{t}b').exec()).toEqual(['OK', 1]);
});

describe('when a slot moves', () => {
  test('commands follow ASK and MOVED, with one refresh between them', async () => {
    const cluster = clusterClient(servers);
    const key = keyOn(1, 'follow');
    await cluster.set(key, 0);
    const move = moving(key);
    await move.begin();
    await move.move(key);
    expect([await cluster.incr(key), await cluster.multi().incr(key).incr(key).exec()]).toEqual([
      1,
      [2, 3],
    ]);
    const surveys = async () =>
      (
        await Promise.all(
          [...servers.primaries, ...servers.replicas].map((node) =>
            calls(node, 'cluster(?:\\|slots)?'),
          ),
        )
      ).reduce((a, b) => a + b);
    await move.finish();
    const before = await surveys();
    const counts = await Promise.all(Array.from({ length: 1000 }, () => cluster.incr(key)));
    expect(counts.toSorted((a: any, b: any) => a - b)).toEqual(
      Array.from({ length: 1000 }, (_, i) => i + 4),
    );
    expect((await surveys()) - before).toBeLessThan(50);
  });

  test('a transaction is redirected whole, and applied once', async () => {
    const cluster = clusterClient(servers);
    const key = keyOn(1, 'whole');
    await cluster.ready();
    await moving(key).whole();
    expect(await cluster.multi().incr(key).ping().incr(key).exec()).toEqual([1, 'PONG', 2]);
    expect(await ask(servers.primaries[2], 'GET', key)).toBe('2');
  });

  test('keys that are on both sides are waited for, within a bound', async () => {
    const [cluster, impatient] = [
      clusterClient(servers),
      clusterClient(servers, { requestTimeout: 2000 }),
    ];
    const tag = keyOn(1, 'both');
    const keys = [`{${tag}}a`, `{${tag}}b`];
    await cluster.call('MSET', keys[0], 'a', keys[1], 'b');
    const move = moving(tag);
    await move.begin();
    await move.move(keys[0]);
    const waiting = cluster.mget(keys);
    expect(await rejection(impatient.mget(keys))).toMatchObject({ code: 'TRYAGAIN', sent: false });
    expect(await rejection(timeout(20, () => cluster.mget(keys)))).toMatchObject({
      code: 'TIMEOUT',
    });
    await move.finish();
    expect(await waiting).toEqual(['a', 'b']);
  });

  test('a watch starts again on the new node, but never after its transaction has run', async () => {
    const cluster = clusterClient(servers);
    const [early, late] = [keyOn(1, 'watched-early'), keyOn(1, 'watched-late')];
    let runs = 0;
    await cluster.watch(early, async (tx) => {
      if (runs++ === 0) await moving(early).whole();
      await tx.multi().incr(early).exec();
    });
    const afterwards = cluster.watch(late, async (tx) => {
      await tx.multi().incr(late).exec();
      await moving(late).whole();
      await tx.get(late);
    });
    expect([(await rejection(afterwards)).code, runs, await cluster.mget([early, late])]).toEqual([
      'MOVED',
      2,
      ['1', '1'],
    ]);
  });

  test('a blocked command follows it', async () => {
    const cluster = clusterClient(servers);
    const key = keyOn(1, 'blocked');
    const popped = spawn(() => cluster.call('BLPOP', key, 0));
    await settled('BLPOP to block', async () =>
      /blocked_clients:1/.test(await ask(servers.primaries[1], 'INFO', 'clients')),
    );
    await moving(key).whole();
    await cluster.call('RPUSH', key, 'job');
    expect(await popped).toEqual([key, 'job']);
  });

  test('a shard subscription follows it, and is told of the gap', async ({ skip }) => {
    skip(
      (await ask(servers, 'COMMAND', 'INFO', 'SPUBLISH'))[0] === null,
      'shard channels came with Redis 7',
    );
    const cluster = clusterClient(servers);
    const [moved, stays] = [keyOn(1, 'shard'), keyOn(1, 'still')];
    const gap = signal<Gap>();
    const messages = await cluster.ssubscribe([moved, stays], { onGap: gap.resolve });
    await moving(moved).whole();
    expect(await gap.promise).toEqual({ reason: 'reconnect' });
    for (const channel of [moved, stays]) {
      expect(await cluster.call('SPUBLISH', channel, 'hello')).toBe(1);
      expect((await messages.next()).value).toEqual({ channel, payload: 'hello' });
    }
  });

  test('under load, every call succeeds and none is applied twice', async () => {
    const cluster = clusterClient(servers);
    const tags = [0, 1, 2].map((i) => keyOn(1, `load${i}-`));
    const traffic = load(
      cluster,
      tags.flatMap((tag) => [`{${tag}}`, `{${tag}}`, `{${tag}}`]),
    );
    await settled('the load to begin', async () => traffic.calls.length > 50);
    for (const tag of tags) await moving(tag).whole();
    expect(await traffic.check({ lossless: true })).toEqual([]);
  });
});

test("a script's own error is never taken for a redirect", async () => {
  const cluster = clusterClient(servers);
  const key = keyOn(0, 'mimic');
  const loose = "redis.call('INCR', KEYS[1]); return redis.error_reply('TRYAGAIN later')";
  const exact = "return { err = 'CLUSTERDOWN The cluster is down' }";
  await rejection(cluster.call('EVAL', loose, 1, key));
  await rejection(cluster.multi().incr(key).call('EVAL', exact, 0).exec());
  expect(await cluster.get(key)).toBe('2');
});

test('with replicaReads, reads go to a replica and writes do not', async () => {
  const cluster = clusterClient(servers, { replicaReads: true });
  const key = keyOn(0, 'replicated');
  const before = await calls(servers.primaries[0], 'get');
  await cluster.set(key, 'v');
  await settled('the write to replicate', async () => (await cluster.get(key)) === 'v');
  expect([
    await calls(servers.primaries[0], 'get'),
    await cluster.get(keyOn(2, 'no-replica')),
  ]).toEqual([before, null]);
  const roles = await Promise.all(
    cluster
      .nodes()
      .map(
        async ({ role, commands }) => `${role} ${((await commands.call('ROLE')) as string[])[0]}`,
      ),
  );
  expect(roles.toSorted()).toEqual([
    'primary master',
    'primary master',
    'primary master',
    'replica slave',
  ]);
});

test('mapAddress is asked for every announced address, and a lost write is not repeated', async () => {
  const link = await relay(servers.primaries[0]);
  const cluster = clusterClient(servers, {
    mapAddress: (address) => (address.port === servers.port ? link : address),
  });
  const key = keyOn(0, 'mapped');
  await cluster.set(key, 0);
  link.cutAfter.down = 0;
  expect(await rejection(cluster.incr(key))).toMatchObject({ code: 'CONNECTION_LOST', sent: true });
  expect(await cluster.get(key)).toBe('1');
  expect(
    (await rejection(clusterClient(servers, { mapAddress: () => 'nonsense' as any }).get(key)))
      .message,
  ).toMatch(/mapAddress/);
});

test('one seed that answers is enough, and none is an error that names the cause', async () => {
  const dead = `redis://127.0.0.1:${await freePort()}`;
  const cluster = new RedisCluster([dead, servers.url]);
  const last = cluster.ping();
  await cluster.close();
  expect([await last, (await rejection(cluster.get('k'))).code]).toEqual(['PONG', 'CLOSED']);
  expect(
    await rejection(clusterClient({ url: dead }, { connectTimeout: 2000 }).ready()),
  ).toMatchObject({ code: 'ECONNREFUSED' });
});

test('the wrong kind of server, either way round, gets an error that says what to use', async () => {
  expect(await rejection(clusterClient(await ownServer()).get('k'))).toMatchObject({
    code: 'NOT_CLUSTER',
    sent: false,
    message: expect.stringContaining('use Redis'),
  });
  expect((await rejection(client(servers).get(keyOn(2, 'k')))).message).toContain(
    'use RedisCluster',
  );
  expect(() => new RedisCluster([`${servers.url}/3`])).toThrow(/no database/);
  expect(() => new RedisCluster([])).toThrow(/one or more/);
  expect(() => new RedisCluster(servers.url, { cache: {} } as any)).toThrow(
    /unknown option "cache"/,
  );
});
