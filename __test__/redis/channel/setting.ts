import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import type { Redis, RedisChannelOptions } from '../../../src/redis/index.js';

/** A new channel: `open` gives handles on it, and `key` the names of its keys. */
export function fresh(redis: Redis, name: string = randomUUID()) {
  return {
    name,
    key: (part = 'entries') => `millrace:channel:{${name}}:${part}`,
    open<T = unknown>(options?: RedisChannelOptions<T>, through = redis) {
      const handle = through.channel<T>(name, options);
      onTestFinished(() => handle.close());
      return handle;
    },
  };
}

export const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);

export async function collect<T>(values: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const value of values) all.push(value);
  return all;
}

/** The error that `work` rejects with. */
export const failure = (work: PromiseLike<unknown>) =>
  work.then(
    () => Promise.reject(new Error('it did not fail')),
    (error) => error,
  );
