import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { spawn } from '../../src/index.js';
import { Redis, RedisSync } from '../../src/redis/index.js';
import { rejection } from '../fixtures/peers.js';
import { client, PROTOCOLS, sharedServer } from '../fixtures/redis.js';

const server = sharedServer();
const names = Array.from({ length: 1000 }, (_, i) => `name ${i}`);
const numbered = new Map(names.map((name, i) => [name, i]));

beforeAll(async () => {
  const redis = new Redis(server.url);
  await redis
    .request()
    .mset(numbered)
    .hset('h', numbered)
    .sadd('s', names)
    .zadd('z', numbered)
    .exec();
  await redis.close();
});

async function setOf<T>(items: AsyncIterable<T>) {
  const found = new Set<T>();
  for await (const item of items) found.add(item);
  return found;
}

describe.each(PROTOCOLS)('RESP%i', (protocol) => {
  test('each scan finds everything, over many pages', async () => {
    const redis = client(server, { protocol });
    expect(await setOf(redis.scanIterator({ type: 'string' }))).toEqual(new Set(names));
    expect(await setOf(redis.sscanIterator('s', { count: 50 }))).toEqual(new Set(names));
    const fields = [...(await setOf(redis.hscanIterator('h')))];
    expect(new Map(fields.map(({ field, value }) => [field, Number(value)]))).toEqual(numbered);
    const members = [...(await setOf(redis.zscanIterator('z')))];
    expect(new Map(members.map(({ member, score }) => [member, score]))).toEqual(numbered);
  });

  test('empty pages do not end it', async () => {
    const scan = client(server, { protocol }).binary.scanIterator({ match: 'name 777' });
    expect(await setOf(scan)).toEqual(new Set([Buffer.from('name 777')]));
  });
});

test('on the blocking client, and only there, it is a plain iterable', () => {
  const redis = new RedisSync(server.url);
  onTestFinished(() => redis.close());
  expect(new Set(redis.sscanIterator('s'))).toEqual(new Set(names));
  expect(() => [...(client(server).scanIterator() as any)]).toThrow(/for await/);
});

test('cancelling ends the loop, with the rest unread', async () => {
  const redis = client(server);
  let seen = 0;
  const task = spawn(async () => {
    for await (const _ of redis.scanIterator()) if (++seen === 1) task.cancel();
  });
  expect((await rejection(task)).code).toBe('CANCELED');
  expect(seen).toBeLessThan(100);
});

test('wrong options are named at once, and a server error by the loop', async () => {
  const redis = client(server);
  expect(() => redis.hscanIterator('h', { novalues: true } as any)).toThrow(
    /cannot have "novalues"/,
  );
  expect(() => (redis as any).scanIterator({}, 1)).toThrow(/too many arguments/);
  expect((await rejection(setOf(redis.sscanIterator('h')))).code).toBe('WRONGTYPE');
});
