import { once } from 'node:events';
import { expect, test } from 'vitest';
import { skippingClock } from '../fixtures/clock.js';
import { nodeServer, rejection } from '../fixtures/peers.js';
import { client, failingClient, scripted, until } from '../fixtures/redis.js';

test.each([
  ['an unknown type', '?what\r\n', 'PROTOCOL'],
  ['a length that is not a number', '$abc\r\n', 'PROTOCOL'],
  ['a string longer than it said', '$1\r\nab\r\n', 'PROTOCOL'],
  ['a bare line feed', '+OK\n+OK\r\n', 'PROTOCOL'],
  ['a string past the limit', '$5000\r\n', 'LIMIT'],
  ['a line past the limit', `+${'x'.repeat(5000)}`, 'LIMIT'],
  ['an array past the limit', `*500\r\n${'$9\r\n123456789\r\n'.repeat(500)}`, 'LIMIT'],
  ['nesting past the limit', '*1\r\n'.repeat(129), 'LIMIT'],
])('%s settles every call, and the next link is clean', async (_, bytes, code) => {
  const peer = await scripted(([name]) => (name === 'GET' ? bytes : undefined));
  const redis = client(peer, { maxReplySize: 4096 });
  const [before, culprit, behind] = await Promise.all([
    redis.echo('before'),
    rejection(redis.get('k')),
    rejection(redis.echo('behind')),
  ]);
  expect(before).toBe('before');
  expect([culprit, behind]).toMatchObject([
    { code, sent: true },
    { code, sent: true },
  ]);
  expect(culprit.message).toContain(`GET on 127.0.0.1:${peer.port}`);
  expect(await redis.echo('afterwards')).toBe('afterwards');
});

test('a reply that nobody asked for is given to nobody', async () => {
  const peer = await scripted(([name]) => (name === 'GET' ? '+mine\r\n+stray\r\n' : undefined));
  const redis = client(peer);
  expect(await redis.get('k')).toBe('mine');
  expect(await redis.echo('next')).toBe('next');
});

test('a stray reply behind the set-up does not reach a waiting call', async () => {
  const peer = await scripted(([name], _, connection) =>
    name === 'PING' && connection === 0 ? '+PONG\r\n+stray\r\n' : undefined,
  );
  expect(await rejection(client(peer).echo('mine'))).toMatchObject({
    code: 'PROTOCOL',
    sent: false,
  });
});

test('a peer that is not Redis fails calls at once', async () => {
  const web = await nodeServer((socket) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'));
  expect(await rejection(client(web).ping())).toMatchObject({ code: 'PROTOCOL', sent: false });
});

test('silence before the set-up meets a deadline, and then a new connection', async () => {
  const peer = await scripted((_, __, connection) => (connection === 0 ? null : undefined));
  expect(await client(peer, { connectTimeout: 200 }).echo('through')).toBe('through');
});

test('silence after the set-up fails what was sent, and brings a new connection', async () => {
  let heard = false;
  const peer = await scripted(([name]) => (name === 'GET' ? ((heard = true), null) : undefined));
  const redis = client(peer, { healthCheckInterval: 400 });
  expect(await rejection(redis.get('k'))).toMatchObject({
    code: 'CONNECTION_LOST',
    sent: true,
    message: expect.stringContaining('silent for 800 ms'),
  });
  expect([heard, await redis.echo('again')]).toEqual([true, 'again']);
});

test('an idle link is pinged, and replaced if it does not answer', async () => {
  let pings = 0;
  const peer = await scripted(([name]) => (name === 'PING' && ++pings === 3 ? null : undefined));
  await client(peer, { healthCheckInterval: 400, healthCheckPayload: 'alive?' }).ready();
  await once(peer.server, 'connection');
  expect(peer.commands.slice(2, 5).map(String)).toEqual(['PING', 'PING,alive?', 'PING,alive?']);
});

test('a call that timed out keeps its place, so its late reply goes to nobody', async () => {
  const peer = await scripted(([name, arg]) => {
    if (name === 'GET') return null;
    return name === 'ECHO' ? `+late\r\n+${arg}\r\n` : undefined;
  });
  const clock = skippingClock();
  const redis = client(peer, { requestTimeout: 600_000, healthCheckInterval: 0 });
  const outcome = rejection(redis.get('k'));
  await until(async () => peer.commands.at(-1)?.[0] === 'GET');
  await clock.skip(600_000);
  expect(await outcome).toMatchObject({ code: 'TIMEOUT', sent: true });
  expect(await redis.echo('mine')).toBe('mine');
});

test.each(['LOADING Redis is loading the dataset in memory', 'ERR max number of clients reached'])(
  'calls wait out "%s", and ready() quotes it',
  async (words) => {
    let refusing = true;
    const peer = await scripted(([name]) => {
      const culprit = words.startsWith('LOADING') ? 'PING' : 'HELLO';
      return refusing && name === culprit ? `-${words}\r\n` : undefined;
    });
    const clock = skippingClock();
    const { redis, failed } = failingClient(peer, { connectTimeout: 10_000 });
    const [waiting, unready] = [redis.echo('patient'), rejection(redis.ready())];
    await failed;
    await clock.skip(10_000);
    expect((await unready).message).toContain(words);
    refusing = false;
    expect(await waiting).toBe('patient');
    expect(peer.commands.filter(([name]) => name === 'ECHO')).toHaveLength(1);
  },
);

test('close() ends calls to a frozen server at its deadline', async () => {
  const peer = await scripted(([name]) => (name === 'GET' ? null : undefined));
  const redis = client(peer);
  await redis.ready();
  const stuck = rejection(redis.get('k'));
  await redis.close({ timeout: 20 });
  expect(await stuck).toMatchObject({ code: 'CLOSED', sent: true });
});

test('past maxPending or maxPendingBytes a call is refused at once, and the others stand', async () => {
  const redis = client(await scripted(() => undefined), { maxPending: 3, maxPendingBytes: 200 });
  const calls = [redis.echo('a'), redis.echo('b')];
  const tooLarge = rejection(redis.echo('é'.repeat(90)));
  calls.push(redis.echo('c'));
  const tooMany = rejection(redis.echo('d'));
  expect(await tooLarge).toMatchObject({
    code: 'LIMIT',
    sent: false,
    message: expect.stringContaining('maxPendingBytes'),
  });
  expect(await tooMany).toMatchObject({ code: 'LIMIT', sent: false });
  expect(await Promise.all(calls)).toEqual(['a', 'b', 'c']);
  expect(await redis.echo('e')).toBe('e');
});
