import { checkOptionNames } from '../io/options.js';
import type { Address } from '../native/socket.js';
import { checkAddress, formatAddress } from '../net/address.js';
import { checkCount, checkDuration, kindOf } from '../task/internal.js';
import type { ReconnectOptions } from './connection/backoff.js';
import type { Identity } from './connection/setup.js';
import { parseUrl } from './url.js';

/** Options of `Redis`. One that is given overrides the URL. Times are in milliseconds. */
export interface RedisOptions {
  /** Default: `localhost`. */
  host?: string | undefined;
  /** Default: 6379. */
  port?: number | undefined;
  /** An ACL user. Default: the server's default user. */
  username?: string | undefined;
  password?: string | undefined;
  /** Selected on every connection. Default: 0. */
  database?: number | undefined;
  /** What `CLIENT LIST` shows for the connection. */
  name?: string | undefined;
  /** The time for one attempt to resolve, connect and set up, and for `ready()`. 0 is off. Default: 10 s. */
  connectTimeout?: number | undefined;
  /** An idle link is sent PING after this, and dropped after twice this in silence. 0 is off. Default: 5 s. */
  healthCheckInterval?: number | undefined;
  /** The time for a call, waiting for a connection included. 0 is off. Default: 30 s. */
  requestTimeout?: number | undefined;
  /** `false` makes the first failure final. Default: delays from 50 ms to 2 s. */
  reconnect?: boolean | ReconnectOptions | undefined;
  /** The most calls that may wait, sent or not. Default: 1,000,000. */
  maxPending?: number | undefined;
  /** The most bytes that may wait to be sent. Default: 1 GiB. */
  maxPendingBytes?: number | undefined;
  /** The most bytes in one reply. A longer one ends the connection. Default: 1 GiB. */
  maxReplySize?: number | undefined;
}

const DEFAULTS = {
  host: 'localhost',
  port: 6379,
  username: undefined,
  password: undefined,
  database: 0,
  name: undefined,
  connectTimeout: 10_000,
  healthCheckInterval: 5000,
  requestTimeout: 30_000,
  reconnect: true,
  maxPending: 1_000_000,
  maxPendingBytes: 2 ** 30,
  maxReplySize: 2 ** 30,
} satisfies Required<RedisOptions>;

/** The options, checked and complete. */
export interface Settings extends Address, Identity {
  /** The address, for messages. */
  readonly peer: string;
  readonly connectTimeout: number;
  readonly healthCheckInterval: number;
  readonly requestTimeout: number;
  readonly reconnect: { readonly minDelay: number; readonly maxDelay: number } | false;
  readonly maxPending: number;
  readonly maxPendingBytes: number;
  readonly maxReplySize: number;
}

export function settingsFrom(first: unknown, second: unknown): Settings {
  const isUrl = typeof first === 'string' || first instanceof URL;
  const given: Record<string, unknown> = { ...DEFAULTS, ...(isUrl && parseUrl(String(first))) };
  for (const options of isUrl ? [second] : [first, second]) {
    checkOptionNames('Redis', options, Object.keys(DEFAULTS));
    for (const name of Object.keys(DEFAULTS)) {
      given[name] = (options as Record<string, unknown> | undefined)?.[name] ?? given[name];
    }
  }
  const time = (name: string): number => checkDuration(`Redis: ${name}`, given[name]);
  const limit = (name: string): number => checkCount(`Redis: ${name}`, given[name], 1);
  const text = (name: string): string | undefined => {
    const value = given[name];
    if (value === undefined || typeof value === 'string') return value || undefined;
    throw new TypeError(`Redis: ${name} must be a string, not ${kindOf(value)}`);
  };
  const address = checkAddress('Redis', given['host'], given['port'], 1);
  return {
    ...address,
    peer: formatAddress(address),
    username: text('username'),
    password: text('password'),
    database: checkCount('Redis: database', given['database']),
    name: text('name'),
    connectTimeout: time('connectTimeout') || Infinity,
    healthCheckInterval: time('healthCheckInterval'),
    requestTimeout: time('requestTimeout'),
    reconnect: reconnectFrom(given['reconnect']),
    maxPending: limit('maxPending'),
    maxPendingBytes: limit('maxPendingBytes'),
    maxReplySize: limit('maxReplySize'),
  };
}

function reconnectFrom(value: unknown): Settings['reconnect'] {
  if (value === false) return false;
  const options = (value === true ? {} : value) as ReconnectOptions;
  checkOptionNames('Redis: reconnect', options, ['minDelay', 'maxDelay']);
  const min = checkDuration('Redis: reconnect.minDelay', options.minDelay ?? 50);
  const max = checkDuration('Redis: reconnect.maxDelay', options.maxDelay ?? Math.max(min, 2000));
  if (options.minDelay !== undefined && min > max) {
    throw new RangeError(`Redis: reconnect.minDelay, ${min}, is more than maxDelay, ${max}`);
  }
  return { minDelay: Math.min(min, max), maxDelay: max };
}
