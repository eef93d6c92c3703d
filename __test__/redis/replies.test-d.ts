import { expectTypeOf, test } from 'vitest';
import {
  shape,
  spread,
  type Redis,
  type RedisSync,
  type Scored,
  type StandardSchema,
  type StreamEntry,
} from '../../src/redis/index.js';

declare const redis: Redis;
declare const sync: RedisSync;
declare const maybe: boolean;

test('options choose the reply', () => {
  expectTypeOf(sync.set('k', 'v', { ex: 1 })).toEqualTypeOf<'OK'>();
  expectTypeOf(sync.set('k', 'v', { nx: true })).toEqualTypeOf<'OK' | null>();
  expectTypeOf(sync.binary.set('k', 'v', { nx: true, get: true })).toEqualTypeOf<Buffer | null>();
  expectTypeOf(sync.lpop('k')).toEqualTypeOf<string | null>();
  expectTypeOf(sync.lpop('k', 2)).toEqualTypeOf<string[] | null>();
  expectTypeOf(sync.zrange('k', 0, 1)).toEqualTypeOf<string[]>();
  expectTypeOf(sync.zrange('k', 0, 1, { withscores: true })).toEqualTypeOf<Scored[]>();
  expectTypeOf(sync.zrange('k', 0, 1, { withscores: maybe })).toEqualTypeOf<string[] | Scored[]>();
  expectTypeOf(sync.zrandmember('k', 2, { withscores: true })).toEqualTypeOf<Scored[]>();
  expectTypeOf(sync.xadd('k', '*', { a: 1 })).toEqualTypeOf<string>();
  expectTypeOf(sync.xread({ k: 0 })).toEqualTypeOf<Record<string, StreamEntry[]> | null>();
  expectTypeOf(redis.dump('k')).toEqualTypeOf<Promise<Buffer | null>>();
});

test('ranges are typed, and mistakes are caught', () => {
  interface User {
    name: string;
    age?: number;
  }
  const user: User = { name: 'Ada' };
  sync.hset('k', user);
  sync.hset('k', new Map([['a', 1]]));
  sync.hset('k', 'a', 1);
  sync.call('HSET', 'k', spread(user), spread(new Set([1, 2])));
  // @ts-expect-error a boolean is not an argument
  sync.hset('k', { a: true });
  // @ts-expect-error a range needs spread()
  sync.call('DEL', ['a']);
  // @ts-expect-error options are in lower case
  sync.set('k', 'v', { EX: 1 });
  // @ts-expect-error it would change the shared connection
  sync.select(1);
});

test('a shape gives its type', () => {
  const user = shape.object({ age: shape.number, tags: shape.optional(shape.set(shape.text)) });
  expectTypeOf(redis.as(user).hgetall('k')).toEqualTypeOf<
    Promise<{ age: number; tags: Set<string> | null }>
  >();
  const schema = {} as StandardSchema<{ id: number }>;
  expectTypeOf(sync.as(shape.json(schema)).get('k')).toEqualTypeOf<{ id: number }>();
  expectTypeOf(sync.as(shape.tuple(schema, shape.bytes)).get('k')).toEqualTypeOf<
    [{ id: number }, Buffer]
  >();
  const request = sync
    .request()
    .get('a')
    .as(shape.text.to((text) => new Date(text)))
    .del('a')
    .ignore()
    .llen('l');
  expectTypeOf(request.exec()).toEqualTypeOf<[Date, undefined, number]>();
});

test('a scan follows its client', () => {
  expectTypeOf(redis.binary.scanIterator()).toEqualTypeOf<AsyncIterable<Buffer>>();
  expectTypeOf(sync.zscanIterator('k')).toEqualTypeOf<Iterable<Scored>>();
});
