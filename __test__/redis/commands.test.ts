import { constants } from 'node:buffer';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { ReplyError } from '../../src/redis/index.js';
import { rejection, seeded } from '../fixtures/peers.js';
import { client, ownServer, sharedServer } from '../fixtures/redis.js';

describe.each([
  ['RESP3', []],
  ['RESP2, from a server without HELLO', ['--rename-command', 'HELLO', '']],
])('%s', (_, args) => {
  const server = sharedServer(args);

  test('the typed commands give their types', async () => {
    const redis = client(server);
    expect(await redis.get('missing')).toBeNull();
    expect(await redis.set('text', 'value')).toBe('OK');
    expect(await redis.get('text')).toBe('value');
    expect([await redis.incr('n'), await redis.incr('n')]).toEqual([1, 2]);
    expect([await redis.ping(), await redis.ping('hi'), await redis.echo('')]).toEqual([
      'PONG',
      'hi',
      '',
    ]);
    expect(await redis.call('rPush', 'list', 'a', 2, 3n, -0.5)).toBe(4);
    expect(await redis.lrange('list', 0, -1)).toEqual(['a', '2', '3', '-0.5']);
    expect(await redis.lrange('missing', 0, -1)).toEqual([]);
    expect(await redis.hgetall('missing')).toEqual({});
  });

  test('a hash is an ordinary object, whatever its fields are called', async () => {
    const redis = client(server);
    const fields = [
      ['__proto__', 'a'],
      ['constructor', 'b'],
      ['then', 'c'],
      ['7', 'd'],
      ['é', 'e'],
    ];
    await redis.call('HSET', 'hash', ...fields.flat());
    for (let again = 0; again < 5; again++) {
      const hash = await redis.hgetall('hash');
      expect(Object.getPrototypeOf(hash)).toBe(Object.prototype);
      expect(Object.entries(hash).toSorted()).toEqual(fields.toSorted());
    }
    expect((await redis.binary.hgetall('hash'))['é']).toEqual(Buffer.from('e'));
  });

  test.each([
    ['2147483647', 2_147_483_648],
    ['-2147483650', -2_147_483_649],
    ['9007199254740990', 9_007_199_254_740_991],
    ['9007199254740991', 9_007_199_254_740_992n],
    ['9007199254740992', 9_007_199_254_740_993n],
    ['-9007199254740992', -9_007_199_254_740_991],
    ['-9223372036854775808', -9_223_372_036_854_775_807n],
  ])('INCR on %s is never rounded', async (start, expected) => {
    expect((await client(server).request().set('wide', start).incr('wide').exec())[1]).toBe(
      expected,
    );
  });

  test('a server error rejects that call alone, with its code and command', async () => {
    const redis = client(server);
    await redis.set('plain', 'x');
    const [before, error, after] = await Promise.all([
      redis.echo('before'),
      rejection(redis.lrange('plain', 0, 1)),
      redis.echo('after'),
    ]);
    expect([before, after]).toEqual(['before', 'after']);
    expect(error).toBeInstanceOf(ReplyError);
    expect(error).toMatchObject({ code: 'WRONGTYPE', command: 'LRANGE', sent: true });
    expect(error.message).toContain(`LRANGE on 127.0.0.1:${server.port}: WRONGTYPE Operation`);
  });
});

const server = sharedServer();

test('text of every length and width comes back whole, to the right caller', async () => {
  const redis = client(server);
  const random = seeded(11);
  const alphabets = ['ab', 'aé', 'a日', '🌊', '\r\n$*\0 '];
  const lengths = [0, 1, 9, 10, 33, 34, 63, 64, 65, 99, 100, 512, 513, 999, 16_384, 16_385, 70_000];
  const texts = Array.from({ length: 3000 }, (_, i) => {
    const alphabet = alphabets[random(alphabets.length)];
    const length = i < 400 ? lengths[i % lengths.length] : random(40);
    return alphabet.repeat(length).slice(0, alphabet === '🌊' ? length & ~1 : length);
  });
  expect(await Promise.all(texts.map((text) => redis.echo(text)))).toEqual(texts);
});

test('an argument holding CRLF stays one argument', async () => {
  const redis = client(server);
  const key = 'k\r\n*3\r\n$3\r\nSET\r\n$8\r\nsmuggled\r\n$1\r\n1\r\n';
  await redis.set(key, key);
  expect([await redis.get(key), await redis.get('smuggled')]).toEqual([key, null]);
});

test('bytes are captured at the call, and a kept Buffer never changes', async () => {
  const redis = client(server);
  const bytes = Buffer.from([0, 255, 13, 10, 128]);
  const stored = redis.set('bytes', bytes);
  bytes.fill(1);
  await stored;
  const kept = await redis.binary.get('bytes');
  expect(await redis.binary.echo(runInNewContext('new Uint8Array(5).fill(9)'))).toEqual(
    Buffer.alloc(5, 9),
  );
  expect(kept).toEqual(Buffer.from([0, 255, 13, 10, 128]));
  expect(await Promise.all([redis.echo('a'), redis.binary.echo('b'), redis.echo('c')])).toEqual([
    'a',
    Buffer.from('b'),
    'c',
  ]);
});

test('a list longer than one tape and one read is whole', async () => {
  const redis = client(server);
  const items = Array.from({ length: 50_000 }, (_, i) => `item ${i}${i % 7 ? '' : ' ü'}`);
  for (let at = 0; at < items.length; at += 10_000) {
    await redis.call('RPUSH', 'long', ...items.slice(at, at + 10_000));
  }
  expect(await redis.lrange('long', 0, -1)).toEqual(items);
});

test('a value of 80 MB goes there and back, and memory is given up afterwards', async () => {
  const redis = client(server);
  const heldBytes = async () => {
    for (let i = 0; i < 2; i++) await new Promise(setImmediate).then(() => globalThis.gc!());
    return process.memoryUsage().arrayBuffers;
  };
  const before = await heldBytes();
  const value = '0123456789'.repeat(8_000_000);
  await redis.set('huge', value);
  expect((await redis.get('huge')) === value).toBe(true);
  await redis.call('DEL', 'huge');
  // V8 frees the memory of dead buffers on another thread.
  await expect.poll(heldBytes).toBeLessThan(before + 4 * 2 ** 20);
});

test('a value too long for a string points to binary, and fails that call alone', async () => {
  const redis = client(await ownServer(), { healthCheckInterval: 0, requestTimeout: 0 });
  const size = await redis.call('SETRANGE', 'vast', constants.MAX_STRING_LENGTH, 'x');
  const [error, next] = await Promise.all([rejection(redis.get('vast')), redis.ping()]);
  expect(error).toMatchObject({ code: 'LIMIT', message: expect.stringContaining('redis.binary') });
  expect(next).toBe('PONG');
  expect((await redis.binary.get('vast'))!.length).toBe(size);
});

test.each([undefined, null, true, {}, ['a'], Symbol('s'), new Date(0), new Uint16Array(1)])(
  'an argument of %o is a TypeError for that call alone',
  async (wrong) => {
    const redis = client(server);
    const [before, error, after] = await Promise.all([
      redis.echo('before'),
      rejection(redis.set('key', wrong as any)),
      redis.echo('after'),
    ]);
    expect([before, after]).toEqual(['before', 'after']);
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toMatch(/^set: value must be text, bytes, a number or a bigint/);
  },
);

test('an argument too many is refused rather than dropped', async () => {
  const redis = client(server) as any;
  expect((await rejection(redis.set('k', 'v', 'EX', 5))).message).toMatch(
    /too many arguments.*ex, px/,
  );
  expect(await redis.get('k')).toBeNull();
});

test.each([
  [['select', 1], /SELECT is refused.*database option/],
  [['Multi'], /MULTI is refused/],
  [['SUBSCRIBE', 'news'], /SUBSCRIBE is refused/],
  [['HELLO', 2], /HELLO is refused/],
  [['client', Buffer.from('reply'), 'off'], /CLIENT REPLY is refused/],
  [['CLIENT', 'REPLY\0', 'off'], /CLIENT REPLY is refused/],
  [['SELECT\0', 1], /one word/],
  [['GET key'], /one word/],
  [[7], /must be a string/],
])('call(%j) is refused', async (args, message) => {
  const error = await rejection((client(server) as any).call(...args));
  expect(error).toBeInstanceOf(TypeError);
  expect(error.message).toMatch(message);
});

test('a name that only looks like BLOCK is let through', async () => {
  const redis = client(server);
  expect(await redis.call('XREAD', 'STREAMS', 'BLOCK', '0')).toBeNull();
  const grouped = redis.call('XREADGROUP', 'GROUP', 'block', 'block', 'STREAMS', 's', '>');
  expect((await rejection(grouped)).code).toBe('NOGROUP');
});

describe('a request', () => {
  test('gives a tuple, and can be sent again', async () => {
    const request = client(server).request().incr('times').echo('x').call('TYPE', 'times');
    expect(await Promise.all([request.exec(), request.exec()])).toEqual([
      [1, 'x', 'string'],
      [2, 'x', 'string'],
    ]);
    expect(await client(server).request().exec()).toEqual([]);
  });

  test('runs whole, and rejects with its first error', async () => {
    const redis = client(server);
    const request = redis.request().set('s', 'x').incr('s').hgetall('s').set('ran', 'yes');
    expect(await rejection(request.exec())).toMatchObject({ code: 'ERR', command: 'INCR' });
    expect(await redis.get('ran')).toBe('yes');
  });

  test('is unchanged by a wrong argument, and an exec by what is added later', async () => {
    const request = client(server).binary.request().echo('a');
    expect(() => request.set('k', null as any)).toThrow(TypeError);
    expect(() => request.call('MULTI')).toThrow(TypeError);
    const first = request.exec();
    expect(await request.ping().exec()).toEqual([Buffer.from('a'), 'PONG']);
    expect(await first).toEqual([Buffer.from('a')]);
  });
});

test('inspecting a client shows no password', () => {
  const redis = client(server, { password: 'hunter2hunter2' });
  expect(inspect([redis, redis.request()], { depth: null, showHidden: true })).not.toContain(
    'hunter2',
  );
});
