// What the Redis workloads have in common: a client, and how its errors are read.
import { MillraceError } from 'millrace';
import { Redis, type RedisOptions } from 'millrace/redis';
import { fault, hasCode } from '../fault.js';
import type { Fate } from '../ledger.js';

/** A cut can be noticed a round later, so this is expected in any weather. */
export const LOST = ['CONNECTION_LOST'];

/** It has no `requestTimeout`, which would settle a call that the client had forgotten. */
export function client(url: string, options?: RedisOptions): Redis {
  const reconnect = { minDelay: 2, maxDelay: 40 };
  return new Redis(url, { reconnect, requestTimeout: 0, maxPooled: 6, ...options });
}

export function fateOf(error: unknown): Fate {
  const sent = error instanceof MillraceError ? error.sent : undefined;
  if (sent === undefined) fault('a failure does not say whether its command was sent', error);
  return sent ? 'maybe' : 'never';
}

/** Repeats a call that is safe to repeat until the client has found a link that works. */
export async function insist<T>(call: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (!hasCode(error, [...LOST, 'TIMEOUT'])) throw error;
    }
  }
}

/** Reads a list of ids, and deletes it. */
export async function collect(redis: Redis, key: string): Promise<number[]> {
  const ids = await insist(() => redis.lrange(key, 0, -1));
  await insist(() => redis.del(key));
  return ids.map(Number);
}
