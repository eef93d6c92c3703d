import { expect, test } from 'vitest';
import { json, spread, toArgument } from '../../src/redis/index.js';
import { rejection } from '../fixtures/peers.js';
import { client, scripted, sharedServer } from '../fixtures/redis.js';

const server = sharedServer();
const own = (value: unknown) => ({ [toArgument]: () => value as string });

type Call = (redis: any) => Promise<unknown>;

async function sentBy(call: Call) {
  const peer = await scripted(([name]) => (name === 'ZADD' ? ':1\r\n' : undefined));
  await call(client(peer));
  return peer.commands.at(-1)!.join(' ');
}

function* letters() {
  yield* 'ab';
}

class Point {
  x = 1;
  y = own(2);
}

test.each<[string, Call]>([
  ['RPUSH k ab', (r) => r.rpush('k', 'ab')],
  ['RPUSH k ab', (r) => r.rpush('k', Buffer.from('ab'))],
  ['RPUSH k a b 1 c', (r) => r.rpush('k', letters(), 1, new Set([own('c')]))],
  ['HSET k x 1 y 2', (r) => r.hset('k', new Point())],
  ['HSET k a 1', (r) => r.hset('k', new Map([[own('a'), 1n]]))],
  ['HSET k a 1', (r) => r.hset('k', ['a', 1])],
  ['HTTL k FIELDS 3 a b c', (r) => r.httl('k', ['a', 'b'], 'c')],
  ['ZADD k 1 member 2 score 3 other', (r) => r.zadd('k', { member: 1, score: 2, other: 3 })],
  ['SET k v', (r) => r.set('k', 'v', { ex: undefined, nx: false }, undefined)],
  ['SET k {"a":[1]} EXAT 1', (r) => r.set(own('k'), json({ a: [1] }), { exat: new Date(1999) })],
  ['GET k', (r) => r.get(own('k'))],
  [
    'X a b c 1 d 2 e',
    (r) => r.call('x', spread(letters()), spread({ c: 1 }), spread(new Map([['d', 2]])), own('e')),
  ],
  ['X', (r) => r.call('x', spread([]))],
])('%s is sent', async (words, call) => {
  expect(await sentBy(call)).toBe(words);
});

test.each<[RegExp, Call]>([
  [/^get: too many arguments; it takes \(key\)/, (r) => r.get('a', 'b')],
  [/^lrange: stop must be .* not undefined/, (r) => r.lrange('a', 0)],
  [/^set: the options cannot have "EX", only nx/, (r) => r.set('k', 'v', { EX: 1 })],
  [/^set: the options must be an object/, (r) => r.set('k', 'v', 'NX')],
  [/^set: the options must be an object/, (r) => r.set('k', 'v', new Map([['ex', 1]]))],
  [/^set: only one of ex, px/, (r) => r.set('k', 'v', { ex: 1, keepttl: true })],
  [/^set: nx must be true or false/, (r) => r.set('k', 'v', { nx: 'false' })],
  [/^set: ex must be .* not null/, (r) => r.set('k', 'v', { ex: null })],
  [/^set: exat is an invalid Date/, (r) => r.set('k', 'v', { exat: new Date(NaN) })],
  [/^set: value must give, from \[toArgument\]/, (r) => r.set('k', own({}))],
  [/^del: keys must not be empty/, (r) => r.del([])],
  [/^del: keys must be .* not an array/, (r) => r.del([['a', 'b']])],
  [/^sadd: members must be .* not an object/, (r) => r.sadd('k', { a: 1 })],
  [/^hset: entries: "b" must be .* not undefined/, (r) => r.hset('k', { a: 1, b: undefined })],
  [/^hset: entries has a name with no value/, (r) => r.hset('k', 'a', 1, 'b')],
  [/^hset: entries: each element must be/, (r) => r.hset('k', 'a', [1, 2], 'b')],
  [/^hset: entries: each element must be a pair/, (r) => r.hset('k', [['a', 1], 'b', 2])],
  [/^hset: entries must be an array, a Set/, (r) => r.hset('k', Promise.resolve({ a: 1 }))],
  [/^lmove: wherefrom must be one of LEFT, RIGHT/, (r) => r.lmove('a', 'b', 'UP', 'LEFT')],
  [/^bitcount: end cannot be given without start/, (r) => r.bitcount('k', undefined, 5)],
  [/^zrange: limit.count must be/, (r) => r.zrange('k', 0, 1, { limit: { offset: 0 } })],
  [/^zadd: members could be one member or two/, (r) => r.zadd('k', { member: 1, score: 2 })],
  [/^zadd: members must pair each member with a number/, (r) => r.zadd('k', [[1, 'a']])],
  [/^zadd: the options must be an object/, (r) => r.zadd('k', 1, 'a')],
  [/^xtrim: one of maxlen, minid must be given/, (r) => r.xtrim('k', { approximate: true })],
  [/^geosearch: one of byradius/, (r) => r.geosearch('k', { frommember: 'a' })],
  [/^DEL: argument 1 must be .* not an array/, (r) => r.call('del', ['a'])],
  [/^HSET: argument 2 must be .* not an object/, (r) => r.call('HSET', 'k', { a: 1 })],
  [/CLIENT REPLY is refused/, (r) => r.call('CLIENT', spread(['reply', 'off']))],
  [/CLIENT REPLY is refused/, (r) => r.call('CLIENT', own('reply'), 'off')],
])('%s', async (message, call) => {
  const redis = client(server);
  expect((await rejection(call(redis))).message).toMatch(message);
  expect(await redis.dbsize()).toBe(0);
});

test('spread and json refuse what they cannot stand for', () => {
  expect(() => spread('ab' as any)).toThrow(/^spread: expected an array/);
  expect(() => spread([null] as any)).toThrow(/not null/);
  expect(() => json(undefined)).toThrow(/no JSON form/);
});

test('a range may be longer than a call could take', async () => {
  const redis = client(server, { database: 1 });
  const items = Array.from({ length: 300_000 }, (_, i) => i);
  expect(await redis.rpush('long', items)).toBe(300_000);
  expect(await redis.call('RPUSH', 'long', spread(items))).toBe(600_000);
});

test("a value's own method may use the client", async () => {
  const redis = client(server, { database: 1 });
  let inner;
  const value = { [toArgument]: () => ((inner = redis.echo('inner')), 'outer') };
  expect([await redis.echo(value), await inner]).toEqual(['outer', 'inner']);
});

test('a typed blocking command holds up no other', async () => {
  const redis = client(server, { database: 2 });
  const waiting = [redis.blpop(new Set(['q']), 0), redis.xread({ s: 0 }, { block: 0 })];
  await redis.rpush('q', 'x');
  await redis.xadd('s', 1, { a: 'b' });
  expect(await Promise.all(waiting)).toEqual([
    { key: 'q', element: 'x' },
    { s: [{ id: '1-0', fields: { a: 'b' } }] },
  ]);
});
