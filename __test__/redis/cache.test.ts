import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { Redis, Script, shape } from '../../src/redis/index.js';
import { nodeServer, rejection, seeded } from '../fixtures/peers.js';
import { client, ownServer, relay, scripted, sharedServer, until } from '../fixtures/redis.js';

const server = sharedServer();
const OWN_INVALIDATED = '>2\r\n$10\r\ninvalidate\r\n*1\r\n$3\r\nown\r\n';

async function cached(cache = {}, place: { host: string; port: number } = server) {
  const redis = client(place, { cache });
  await redis.ready();
  return redis;
}

test("a repeated read stays at home, until another client's write is announced", async () => {
  const [redis, other] = [await cached(), client(server)];
  await other.call('MSET', 'a', 1, 'ключ', 2);
  for (let i = 0; i < 3; i++)
    expect([await redis.get('a'), await redis.mget(['a', 'ключ'])]).toEqual(['1', ['1', '2']]);
  expect(redis.stats()).toMatchObject({ commands: 2, cacheHits: 4 });
  await other.set('ключ', 3);
  await until(async () => (await redis.mget(['a', 'ключ']))[1] === '3');
  await other.call('FLUSHALL');
  await until(async () => (await redis.get('a')) === null);
});

test('each way of reading gets its own form, and a copy that it may change', async () => {
  const redis = await cached();
  await redis.call('HSET', 'h', '__proto__', '7');
  await redis.call('RPUSH', 'l', 'x');
  for (let i = 0; i < 3; i++) {
    const [hash, list, bytes] = [
      await redis.hgetall('h'),
      await redis.lrange('l', 0, -1),
      await redis.binary.lrange('l', 0, -1),
    ];
    expect([Object.entries(hash), list, bytes]).toEqual([
      [['__proto__', '7']],
      ['x'],
      [Buffer.from('x')],
    ]);
    hash.spoiled = list[0] = 'yes';
    bytes[0].fill(0);
    expect(await redis.as(shape.number).hget('h', '__proto__')).toBe(7);
    expect((await rejection(redis.as(shape.number).lrange('l', 0, -1))).code).toBe('DECODE');
  }
  expect(redis.stats().cacheHits).toBe(11);
});

test("it is never stale after the client's own write, however that was made", async () => {
  // The server's announcements are dropped, so only the client's own care can pass this.
  const upstream = await nodeServer((near) => {
    const far = connect({ port: server.port, host: server.host, noDelay: true }).on(
      'error',
      () => {},
    );
    near.on('close', () => far.destroy()).pipe(far);
    far
      .setEncoding('latin1')
      .on('data', (text: string) => near.write(text.replaceAll(OWN_INVALIDATED, ''), 'latin1'));
  });
  const redis = await cached({}, upstream);
  const undeclared = new Script("return redis.call('INCR', 'own')");
  const writes = [
    () => redis.incr('own'),
    () => redis.binary.incr(Buffer.from('own')),
    () => redis.request().ping().incr('own').exec(),
    () => redis.multi().incr('own').exec(),
    () => redis.run(undeclared),
    () => redis.watch('own', async (tx) => (await redis.get('own'), tx.multi().incr('own').exec())),
    () => redis.request().call('RPUSH', 'ready', 1).call('BLPOP', 'ready', 0).incr('own').exec(),
  ];
  const random = seeded(9);
  for (let count = 1; count <= 300; count++) {
    const choice = random(writes.length);
    const [before, write] = [redis.get('own'), writes[choice]()];
    // A write on the shared connection need not even be awaited.
    if (choice >= 5) await write;
    expect(await redis.get('own')).toBe(`${count}`);
    await Promise.all([before, write]);
  }
  expect(redis.stats().cacheHits).toBeGreaterThan(100);
});

test('an invalidation that overtakes its reply keeps that reply out', async () => {
  let gets = 0;
  const overtaken = '>2\r\n+invalidate\r\n*1\r\n+k\r\n+old\r\n';
  const redis = await cached(
    {},
    await scripted(([name]) =>
      name !== 'GET' ? undefined : gets++ === 0 ? overtaken : '+new\r\n',
    ),
  );
  expect([await redis.get('k'), await redis.get('k'), await redis.get('k'), gets]).toEqual([
    'old',
    'new',
    'new',
    2,
  ]);
});

test('it is emptied when the link drops', async () => {
  const link = await relay(server);
  const redis = await cached({}, link);
  expect(await redis.get('unheard')).toBeNull();
  const dropped = new Promise((resolve) => redis.onStateChange(resolve));
  // The relay cuts the link in place of passing on the invalidation.
  link.cutAfter.down = 0;
  await client(server).set('unheard', 'changed');
  expect(await dropped).toBe('reconnecting');
  await redis.ready();
  expect(await redis.get('unheard')).toBe('changed');
});

test('the least recently used go first, by count and by size, and all go by age', async () => {
  const hitsOf = async (redis: Redis, keys: string) => {
    let pattern = '';
    for (const key of keys) {
      const before = redis.stats().cacheHits;
      await redis.get(`lru-${key}`);
      pattern += redis.stats().cacheHits > before ? '+' : '-';
    }
    return pattern;
  };
  await client(server).call(
    'MSET',
    'lru-x',
    'x'.repeat(3000),
    'lru-y',
    'y'.repeat(3000),
    'lru-z',
    'z'.repeat(9000),
  );
  expect(await hitsOf(await cached({ maxEntries: 2 }), 'abacab')).toBe('--+-+-');
  expect(await hitsOf(await cached({ maxBytes: 5000 }), 'xxzzxyx')).toBe('-+--+--');
  expect(await hitsOf(await cached({ maxAge: 0 }), 'aa')).toBe('--');
});

test('what depends on time or chance, an error, and a RESP2 reply are not kept', async () => {
  const redis = await cached();
  await redis.call('SADD', 'set', 1, 2);
  for (let i = 0; i < 2; i++)
    await Promise.all([
      redis.call('TTL', 'set'),
      redis.call('SRANDMEMBER', 'set'),
      rejection(redis.get('set')),
    ]);
  const old = await cached(
    {},
    await scripted(([name]) => (name === 'HELLO' ? '-ERR unknown command\r\n' : undefined)),
  );
  await old.get('k').then(() => old.get('k'));
  expect([redis.stats().cacheHits, old.stats().cacheHits]).toEqual([0, 0]);
  expect(() => new Redis({ cache: {}, protocol: 2 })).toThrow(/needs protocol 3/);
  expect(() => new Redis({ cache: { maxEntries: 0 } })).toThrow(RangeError);
});

test('a server that has neither RESP3 nor tracking is used without the cache', async () => {
  const lacks = ['HELLO', 'CLIENT'].flatMap((name) => ['--rename-command', name, '']);
  const redis = await cached({}, await ownServer({ args: lacks }));
  expect([await redis.get('k'), await redis.get('k'), redis.stats().cacheHits]).toEqual([
    null,
    null,
    0,
  ]);
});
