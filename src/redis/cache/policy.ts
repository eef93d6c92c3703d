// What a command means for the cache.
import { isBytes } from '../../io/bytes.js';
import { factsOf, keyIndexes } from '../commands/facts.js';

/** Reads whose reply depends on their keys' values alone: not on the time, chance or a cursor. */
const CACHEABLE = new Set(
  `BITCOUNT BITFIELD_RO BITPOS EXISTS GEODIST GEOHASH GEOPOS GEOSEARCH GET GETBIT GETRANGE HEXISTS
  HGET HGETALL HKEYS HLEN HMGET HSTRLEN HVALS LINDEX LLEN LPOS LRANGE MGET SCARD SDIFF SINTER
  SINTERCARD SISMEMBER SMEMBERS SMISMEMBER STRLEN SUNION TYPE XLEN XRANGE XREVRANGE ZCARD ZCOUNT
  ZDIFF ZINTER ZINTERCARD ZLEXCOUNT ZMSCORE ZRANGE ZRANGEBYLEX ZRANGEBYSCORE ZRANK ZREVRANGE
  ZREVRANGEBYLEX ZREVRANGEBYSCORE ZREVRANK ZSCORE ZUNION`.split(/\s+/),
);

/** These can write keys that they do not name. */
const UNACCOUNTABLE = new Set(['EVAL', 'EVALSHA', 'FCALL', 'DEBUG', 'REPLICAOF', 'SLAVEOF']);

/** The keys that a command reads, if its reply may be kept. */
export function keysRead(name: string, args: readonly unknown[]): string[] | undefined {
  if (!CACHEABLE.has(name) || !args.every(isArgument)) return undefined;
  return keyIndexes(name, args)?.map((index) => keyName(args[index]));
}

/** The keys that a command may change; `null` if that could be any. */
export function keysWritten(name: string, args: readonly unknown[]): string[] | null {
  const facts = factsOf(name, args);
  if (facts === undefined || UNACCOUNTABLE.has(name)) return null;
  // PFCOUNT is flagged as a read, but stores what it has counted.
  if (!/\bwrite\b/.test(facts[1]) && name !== 'PFCOUNT') return [];
  const indexes = args.every(isArgument) ? keyIndexes(name, args) : undefined;
  return indexes?.length ? indexes.map((index) => keyName(args[index])) : null;
}

/** Tells commands apart exactly: by their bytes, whatever type each argument came as. */
export function identityOf(form: string, name: string, args: readonly unknown[]): string {
  let identity = `${form} ${name}`;
  for (const arg of args) {
    const text = isBytes(arg) ? `b${Buffer.from(arg).toString('latin1')}` : `t${String(arg)}`;
    identity += ` ${text.length} ${text}`;
  }
  return identity;
}

/** As an invalidation reads when decoded as UTF-8. Two keys may share one, which is only wasteful. */
function keyName(key: unknown): string {
  if (isBytes(key)) return Buffer.from(key).toString();
  const text = String(key);
  return /[\ud800-\udfff]/.test(text) ? Buffer.from(text).toString() : text;
}

function isArgument(arg: unknown): boolean {
  return (
    typeof arg === 'string' || typeof arg === 'number' || typeof arg === 'bigint' || isBytes(arg)
  );
}
