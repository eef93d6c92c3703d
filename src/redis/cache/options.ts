import { checkCount, checkDuration, checkOptions } from '../../task/internal.js';

/** The bounds of the client-side cache. Past one, the least recently used replies go. */
export interface CacheOptions {
  /** Default: 10,000. */
  maxEntries?: number | undefined;
  /** Default: 64 MiB. */
  maxBytes?: number | undefined;
  /** How long a reply is trusted, in milliseconds. Default: 60 s. */
  maxAge?: number | undefined;
}

export type CacheSettings = { readonly [Name in keyof CacheOptions]-?: number };

export function cacheFrom(given: unknown): CacheSettings | undefined {
  if (given === undefined) return undefined;
  checkOptions('Redis: cache', given, ['maxEntries', 'maxBytes', 'maxAge']);
  const { maxEntries = 10_000, maxBytes = 64 * 2 ** 20, maxAge = 60_000 } = given as CacheOptions;
  return {
    maxEntries: checkCount('Redis: cache.maxEntries', maxEntries, 1),
    maxBytes: checkCount('Redis: cache.maxBytes', maxBytes, 1),
    maxAge: checkDuration('Redis: cache.maxAge', maxAge),
  };
}
