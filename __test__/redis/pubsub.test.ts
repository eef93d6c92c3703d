import { describe, expect, test } from 'vitest';
import { spawn } from '../../src/index.js';
import type { Gap, Redis } from '../../src/redis/index.js';
import { rejection, signal } from '../fixtures/peers.js';
import { client, ownServer, scripted, sharedServer, until, userWith } from '../fixtures/redis.js';

async function take<T>(source: AsyncIterator<T>, count: number) {
  const items: T[] = [];
  while (items.length < count) items.push((await source.next()).value);
  return items;
}

const publish = (redis: Redis, channel: string, payload: string | Buffer) =>
  redis.call('PUBLISH', channel, payload);
const listeners = async (redis: Redis, channel: string) =>
  ((await redis.call('PUBSUB', 'NUMSUB', channel)) as number[])[1];
const numbered = (count: number, size = 0) =>
  Array.from({ length: count }, (_, i) => `${i}`.padEnd(size, '.'));

describe.each([
  ['RESP3', 3, false],
  ['RESP3, multiplexed', 3, true],
  ['RESP2', 2, false],
  ['RESP2, asked to multiplex', 2, true],
] as const)('%s', (_, protocol, multiplex) => {
  const server = sharedServer();

  test('channels and patterns each get their own messages, as text or bytes', async () => {
    const redis = client(server, { protocol });
    const news = await redis.subscribe(['news', 'wiadomości', 'news'], { multiplex });
    const all = await redis.psubscribe('n*', { multiplex });
    const raw = await redis.binary.subscribe('news', { multiplex });
    await Promise.all([
      publish(redis, 'news', 'é'),
      publish(redis, 'nets', ''),
      publish(redis, 'wiadomości', 'x'),
    ]);
    await publish(redis, 'news', Buffer.of(255));
    expect(await take(news, 2)).toEqual([
      { channel: 'news', payload: 'é' },
      { channel: 'wiadomości', payload: 'x' },
    ]);
    expect(await take(all, 2)).toEqual([
      { channel: 'news', payload: 'é', pattern: 'n*' },
      { channel: 'nets', payload: '', pattern: 'n*' },
    ]);
    expect((await take(raw, 2)).map(({ payload }) => payload)).toEqual([
      Buffer.from('é'),
      Buffer.of(255),
    ]);
  });

  test('shard channels too', async ({ skip }) => {
    const redis = client(server, { protocol });
    skip(
      ((await redis.call('COMMAND', 'INFO', 'SPUBLISH')) as unknown[])[0] === null,
      'shard channels came with Redis 7',
    );
    const shard = await redis.ssubscribe('shard', { multiplex });
    await client(server).call('SPUBLISH', 'shard', 'hello');
    expect(await take(shard, 1)).toEqual([{ channel: 'shard', payload: 'hello' }]);
  });

  test('the server is told only when the last subscriber of a channel leaves', async () => {
    const redis = client(server, { protocol });
    const [other, first, second] = await Promise.all(
      ['other', 'twice', 'twice'].map((name) => redis.subscribe(name, { multiplex })),
    );
    await publish(redis, 'twice', 'a');
    for await (const message of first) if (message.payload === 'a') break;
    await publish(redis, 'twice', 'b');
    expect((await take(second, 2)).map(({ payload }) => payload)).toEqual(['a', 'b']);
    const waiting = second.next();
    await second.close();
    expect([first.closed, (await waiting).done, other.closed]).toEqual([true, true, false]);
    await until(async () => (await listeners(redis, 'twice')) === 0);
  });

  test('a denied SUBSCRIBE rejects that call, and no other', async () => {
    const admin = client(server);
    const redis = client(server, {
      protocol,
      ...(await userWith(admin, 'limited', 'resetchannels', '&open*')),
    });
    await redis.ready();
    const [before, denied, allowed, after] = await Promise.all([
      redis.echo('before'),
      rejection(redis.subscribe(['open-1', 'secret'], { multiplex })),
      redis.subscribe('open-2', { multiplex }),
      Promise.resolve().then(() => redis.echo('after')),
    ]);
    expect([before, denied.code, after]).toEqual(['before', 'NOPERM', 'after']);
    await publish(admin, 'open-2', 'still here');
    expect((await allowed.next()).value!.payload).toBe('still here');
    await until(async () => (await listeners(admin, 'open-1')) === 0);
  });

  test('after a restart and failed attempts, it is resubscribed and told of the gap', async () => {
    const first = await ownServer();
    const failures = signal();
    let failed = 0;
    const logger = ({ event }: any) =>
      event === 'connectFailed' && ++failed === 6 && failures.resolve();
    const redis = client(first, { protocol, logger });
    const gap = signal<Gap>();
    const news = await redis.psubscribe(['a*', 'b*'], { multiplex, onGap: gap.resolve });
    await first.stop();
    await failures.promise;
    await ownServer({ port: first.port });
    expect(await gap.promise).toEqual({ reason: 'reconnect' });
    expect(await publish(redis, 'back', 'again')).toBe(1);
    expect((await news.next()).value!.payload).toBe('again');
  });

  test('an idle subscriber passes its health checks', async () => {
    const [redis, admin] = [client(server, { protocol, healthCheckInterval: 400 }), client(server)];
    const quiet = await redis.subscribe('quiet', { multiplex });
    // Longer than the silence that would end the link.
    await redis.call('BLPOP', 'pause', 1.1);
    await until(async () => / sub=1 .*cmd=ping/.test(`${await admin.call('CLIENT', 'LIST')}`));
    await publish(redis, 'quiet', 'alive');
    expect([(await quiet.next()).value!.payload, redis.stats().reconnects]).toEqual(['alive', 0]);
  });
});

const server = sharedServer(['--client-output-buffer-limit', 'pubsub 0 0 0']);

test.each([false, true])(
  'a loop that awaits a command for each of 100,000 messages loses none (multiplex: %s)',
  async (multiplex) => {
    const redis = client(server);
    const messages = await redis.subscribe('flood', { multiplex });
    const publisher = client(server, { requestTimeout: 0 });
    const published = Promise.all(
      numbered(100_000).map((text) => publish(publisher, 'flood', text)),
    );
    let count = 0;
    // A hundred loops share the subscription, so that the round trips overlap.
    const loop = async () => {
      for await (const { payload } of messages) {
        if (payload !== `${count++}` || (await redis.echo(payload)) !== payload)
          throw new Error(`astray: ${payload}`);
        if (payload === '99999') break;
      }
    };
    await Promise.all([published, ...Array.from({ length: 100 }, loop)]);
    expect(count).toBe(100_000);
  },
);

test('a push inside EXEC is lifted out', async () => {
  const redis = client(server);
  const own = await redis.subscribe('self', { multiplex: true });
  expect(
    await redis.binary.multi().echo('a').call('PUBLISH', 'self', 'é').echo('b').exec(),
  ).toEqual([Buffer.from('a'), 1, Buffer.from('b')]);
  expect((await own.next()).value!.payload).toBe('é');
});

describe('a consumer that falls behind', () => {
  const sent = numbered(200, 1000);
  const flood = (redis: Redis, channel: string) =>
    Promise.all(sent.map((text) => publish(redis, channel, text)));

  test('loses the oldest, is told how many, and stalls no other', async () => {
    const redis = client(server);
    let dropped = 0;
    const slow = await redis.subscribe('drop', {
      maxBytes: 10_000,
      onGap: (gap: any) => (dropped += gap.dropped),
    });
    const quick = await redis.subscribe('drop');
    await flood(redis, 'drop');
    expect((await take(quick, 200)).map(({ payload }) => payload)).toEqual(sent);
    await new Promise(setImmediate);
    expect([slow.size, dropped]).toEqual([9, 191]);
    expect((await take(slow, 9)).map(({ payload }) => payload)).toEqual(sent.slice(191));
  });

  test('with no onGap gets what was buffered, and then LIMIT', async () => {
    const redis = client(server);
    const slow = await redis.subscribe('limit', { maxBytes: 10_000 });
    await flood(redis, 'limit');
    await until(async () => slow.closed);
    expect((await take(slow, 10)).map(({ payload }) => payload)).toEqual(sent.slice(0, 10));
    expect(await rejection(slow.next())).toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('onGap'),
    });
    expect((await slow.next()).done).toBe(true);
  });

  test('can pause instead, and loses nothing', async () => {
    const redis = client(server, { healthCheckInterval: 500 });
    const slow = await redis.subscribe('pause', { maxBytes: 10_000, overflow: 'pause' });
    for (let round = 0; round < 20; round++) await flood(redis, 'pause');
    await redis.call('BLPOP', 'pause', 1.4);
    expect(slow.size).toBeLessThan(600);
    for (let round = 0; round < 20; round++) {
      expect((await take(slow, 200)).map(({ payload }) => payload)).toEqual(sent);
    }
  });
});

test('a cancelled wait takes nothing, and a cancelled subscribe leaves nothing', async () => {
  const redis = client(server);
  const kept = await redis.subscribe('kept');
  await spawn(() => kept.next()).cancel();
  const subscribing = spawn(() => redis.subscribe('abandoned'));
  await new Promise(process.nextTick);
  await subscribing.cancel();
  await redis.subscribe('behind');
  await publish(redis, 'kept', 'one');
  expect([(await kept.next()).value!.payload, await listeners(redis, 'abandoned')]).toEqual([
    'one',
    0,
  ]);
});

test('closing the client ends iteration; with reconnect off, a lost link is an error', async () => {
  const closing = client(server);
  const waiting = (await closing.subscribe('x')).next();
  await closing.close();
  expect((await waiting).done).toBe(true);
  expect((await rejection(closing.subscribe('x'))).code).toBe('CLOSED');

  const lost = rejection((await client(server, { reconnect: false }).subscribe('x')).next());
  await client(server).call('CLIENT', 'KILL', 'TYPE', 'pubsub');
  expect((await lost).code).toBe('CONNECTION_LOST');
});

test('a right that is taken away ends the subscription with the reason', async () => {
  const admin = client(server);
  const news = await client(server, await userWith(admin, 'fleeting')).subscribe('news');
  const ended = rejection(news.next());
  await userWith(admin, 'fleeting', 'resetchannels');
  expect((await ended).code).toBe('NOPERM');
});

test('raw pushes come as they were sent, and need RESP3', async () => {
  const redis = client(server, { setup: [['CLIENT', 'TRACKING', 'on']] });
  const pushes = redis.pushes();
  await redis.get('tracked');
  await client(server).set('tracked', 1);
  expect((await pushes.next()).value).toEqual({ kind: 'invalidate', data: [['tracked']] });
  expect(redis.stats().pushes).toBe(1);
  expect((await rejection(client(server, { protocol: 2 }).pushes().next())).message).toMatch(
    /RESP2/,
  );
});

test.each([
  [[[]], /at least one name/],
  [[7], /must be a string/],
  [['a', { overflow: 'block' }], /'drop' or 'pause'/],
  [['a', { overflow: 'pause', multiplex: true }], /cannot be multiplexed/],
  [['a', () => {}], /options must be an object/],
])('subscribe(%j) is refused', async (args, message) => {
  expect((await rejection((client(server) as any).subscribe(...args))).message).toMatch(message);
});

test("a shard channel's eviction is not taken for the answer about another", async () => {
  const push = (kind: string, name: string) => `>3\r\n+${kind}\r\n+${name}\r\n:1\r\n`;
  const peer = await scripted(([command, name]) => {
    if (command === 'SSUBSCRIBE') return push('ssubscribe', name);
    if (command !== 'SUNSUBSCRIBE') return undefined;
    return name === 'left' ? `${push('sunsubscribe', 'moved')}${push('sunsubscribe', name)}` : null;
  });
  const redis = client(peer);
  const [left, moved] = [await redis.ssubscribe('left'), await redis.ssubscribe('moved')];
  await left.close();
  expect((await rejection(moved.next())).message).toContain('moved has left');
});
