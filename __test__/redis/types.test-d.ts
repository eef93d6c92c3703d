import { expectTypeOf, test } from 'vitest';
import type { Redis, Reply } from '../../src/redis/index.js';

declare const redis: Redis;

test('a command gives its own reply type', () => {
  expectTypeOf(redis.get('k')).toEqualTypeOf<Promise<string | null>>();
  expectTypeOf(redis.binary.get('k')).toEqualTypeOf<Promise<Buffer | null>>();
  expectTypeOf(redis.hgetall('k')).toEqualTypeOf<Promise<Record<string, string>>>();
  expectTypeOf(redis.call('TIME')).toEqualTypeOf<Promise<Reply>>();
  // @ts-expect-error null is not an argument
  void redis.set('k', null);
});

test('a request gives a tuple', () => {
  expectTypeOf(redis.request().get('a').incr('n').lrange('l', 0, 1).exec()).toEqualTypeOf<
    Promise<[string | null, number | bigint, string[]]>
  >();
  expectTypeOf(redis.binary.request().echo('a').ping().exec()).toEqualTypeOf<
    Promise<[Buffer, string]>
  >();
});
