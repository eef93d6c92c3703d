import { Schema } from 'effect';
import { describe, expect, onTestFinished, test } from 'vitest';
import { json, RedisSync, shape, type ShapeLike } from '../../src/redis/index.js';
import { rejection } from '../fixtures/peers.js';
import { client, PROTOCOLS, sharedServer } from '../fixtures/redis.js';

const server = sharedServer(['--enable-debug-command', 'yes']);
const { text, bytes, number, optional } = shape;
const Person = Schema.toStandardSchemaV1(
  Schema.Struct({ name: Schema.String, tags: Schema.Array(Schema.String) }),
);

describe.each(PROTOCOLS)('RESP%i', (protocol) => {
  const connect = () => client(server, { protocol });

  test.each<[string, ShapeLike, unknown]>([
    ['é', text, 'é'],
    ['é', bytes, Buffer.from('é')],
    ['-1.5e3', number, -1500],
    ['-inf', number, -Infinity],
    ['9007199254740992', number, 2 ** 53],
    ['9007199254740993', shape.bigint, 9_007_199_254_740_993n],
    ['1', shape.boolean, true],
    ['false', shape.boolean, false],
    ['', optional(text), ''],
    ['{"a":[null]}', shape.json(), { a: [null] }],
    [json({ name: 'Ada', tags: [] }), shape.json(Person), { name: 'Ada', tags: [] }],
    ['1970-01-01T00:00:01Z', text.to((iso) => new Date(iso)), new Date(1000)],
    ['2', Schema.toStandardSchemaV1(Schema.NumberFromString), 2],
  ])('%j is decoded', async (stored, wanted, expected) => {
    expect(await connect().as(wanted).echo(stored)).toStrictEqual(expected);
  });

  test.each<[string, ShapeLike, RegExp]>([
    ['', number, /should be a number/],
    ['0x10', number, /should be a number/],
    ['9007199254740993', number, /use shape.bigint/],
    ['1.5', shape.bigint, /should be an integer/],
    ['2', shape.boolean, /should be 0, 1/],
    ['secret', shape.json(), /the reply is not JSON$/],
    ['secret', shape.array(text), /should be a list, but is other text$/],
    [json({ name: 'Ada', tags: ['a', 1] }), shape.json(Person), /at \.tags\[1\] is not valid/],
    [
      'a',
      text.to(() => {
        throw new Error('mine');
      }),
      /^ECHO on .*: mine/,
    ],
    ['a', { '~standard': { validate: () => Promise.reject(new Error('late')) } }, /at once/],
  ])('%j does not fit, and fails that call alone', async (stored, wanted, message) => {
    const redis = connect();
    const [error, next] = await Promise.all([
      rejection(redis.as(wanted).echo(stored)),
      redis.echo('next'),
    ]);
    expect(error).toMatchObject({
      code: 'DECODE',
      sent: true,
      message: expect.stringMatching(message),
    });
    expect(next).toBe('next');
  });

  test('null fits only optional, and a server error stays itself', async () => {
    const redis = connect();
    expect(await redis.as(optional(number)).get('none')).toBeNull();
    expect((await rejection(redis.as(text).get('none'))).message).toMatch(/but is null/);
    for (const wanted of [text, shape.nodes, shape.ignore]) {
      expect((await rejection(redis.as(wanted).call('NONESUCH'))).code).toBe('ERR');
    }
  });

  test('containers, nested and mixed', async () => {
    const redis = connect();
    await redis.flushall();
    await redis.hset('h', [
      ['age', 36],
      ['__proto__', 1],
    ]);
    await redis.sadd('s', 1, 2);
    await redis.zadd('z', { a: 1.5 });
    const pairs = [
      ['age', 36],
      ['__proto__', 1],
    ] as const;
    expect(await redis.as(shape.set(number)).smembers('s')).toEqual(new Set([1, 2]));
    expect(await redis.as(shape.map(text, number)).hgetall('h')).toEqual(new Map(pairs));
    expect(Object.entries(await redis.as(shape.record(number)).call('HGETALL', 'h'))).toEqual(
      pairs,
    );
    const person = shape.object({ age: number, constructor: optional(bytes) });
    expect(await redis.as(person).hgetall('h')).toEqual({ age: 36, constructor: null });
    expect((await rejection(redis.as(shape.object({ name: text })).hgetall('h'))).message).toMatch(
      /at \.name should be text, but is missing/,
    );
    expect(
      await redis.as(shape.map(text, number)).call('ZRANGE', 'z', 0, -1, 'WITHSCORES'),
    ).toEqual(new Map([['a', 1.5]]));
    const scored = shape.array(shape.object({ member: bytes, score: number }));
    expect(await redis.as(scored).zrange('z', 0, -1, { withscores: true })).toEqual([
      { member: Buffer.from('a'), score: 1.5 },
    ]);
    const mixed = shape.tuple(bytes, shape.array(text), Schema.toStandardSchemaV1(Schema.String));
    expect(await redis.as(mixed).eval("return {'a', {'b', 1}, 'c'}")).toEqual([
      Buffer.from('a'),
      ['b', '1'],
      'c',
    ]);
    expect((await rejection(redis.as(mixed).eval("return {'a', {'b', {}}, 'c'}"))).message).toMatch(
      /at \[1\]\[1\] should be text/,
    );
    expect((await rejection(redis.as(mixed).eval('return {}'))).message).toMatch(/a list of 3/);
  });

  test('a Map keeps keys that are not text', async () => {
    const redis = connect();
    const fields = new Map([0xfe, 0xff, 0x61].map((byte) => [Buffer.of(byte), byte]));
    await redis.hset('opaque', fields);
    expect([...(await redis.as(shape.map(bytes, number)).hgetall('opaque'))]).toEqual([...fields]);
  });

  test.each(['request', 'multi'] as const)(
    'in a %s, each command has its own shape',
    async (kind) => {
      const request = connect()
        [kind]()
        .echo(1)
        .as(number)
        .command_info('get')
        .ignore()
        .echo('a')
        .as(shape.nodes)
        .echo('b')
        .as(bytes)
        .echo('c')
        .as(number)
        .echo('d');
      expect(await request.outcomes()).toMatchObject([
        { value: 1 },
        { ok: true, value: undefined },
        { value: [{ type: 'string', size: 0, depth: 0, value: 'a' }] },
        { value: Buffer.from('b') },
        { error: { code: 'DECODE' } },
        { value: 'd' },
      ]);
    },
  );
});

test("nodes hold a real server's attributes, for a decoder of one's own", async () => {
  const outline = shape.nodes.to((nodes) => nodes.map(({ depth, type }) => `${depth} ${type}`));
  expect(await client(server).as(outline).debug('PROTOCOL', 'attrib')).toEqual([
    '0 attribute',
    '1 string',
    '1 array',
    '2 string',
    '2 integer',
    '0 string',
  ]);
});

test('a decoder may use another client, with other replies still to be read', async () => {
  const other = new RedisSync(server.url);
  onTestFinished(() => other.close());
  const redis = client(server);
  const looked = redis.as(text.to((word) => other.request().echo(word).time().exec()[0]));
  const words = Array.from({ length: 50 }, (_, i) => `word ${i}`);
  expect(await Promise.all(words.map((word) => looked.echo(word)))).toEqual(words);
  expect(other.as(number).echo('5')).toBe(5);
});

test('what is no shape is refused at once', () => {
  const redis: any = client(server);
  expect(() => redis.as(Number)).toThrow(/^as: expected a shape/);
  expect(() => redis.request().as(text)).toThrow(/must follow a command/);
  expect(() => shape.array(shape.nodes)).toThrow(/whole reply/);
  expect(() => shape.object({ a: 'text' } as any)).toThrow(/^shape.object: expected a shape/);
  expect(() => text.to(1 as any)).toThrow(/must be a function/);
});
