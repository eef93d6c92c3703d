import type { Redis } from 'millrace/redis';

/** Every process opens the channels with the same options. */
export function channels(redis: Redis, run: string) {
  return {
    jobs: redis.channel<number>(`example:${run}:jobs`, {
      capacity: 8,
      claimAfter: 1000,
      retryDelay: 10,
    }),
    results: redis.channel<{ n: number; square: number }>(`example:${run}:results`),
  };
}
