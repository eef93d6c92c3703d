import { isBytes } from '../io/bytes.js';
import { formatTarget, type Target } from '../native/target.js';
import { checkAddress, socketPathOf } from '../net/address.js';
import { clientTls, type TlsOptions } from '../net/tls.js';
import {
  checkCount,
  checkDuration,
  checkFunction,
  checkOptions,
  kindOf,
} from '../task/internal.js';
import type { Address } from '../native/socket.js';
import { cacheFrom, type CacheOptions, type CacheSettings } from './cache/options.js';
import type { Locator } from './connection/locator.js';
import type { ServerRole } from './connection/setup.js';
import {
  serviceFrom,
  type SentinelAddress,
  type SentinelOptions,
  type Service,
} from './sentinel/options.js';
import type { ReconnectOptions } from './connection/backoff.js';
import { encodeWords, type Words } from './connection/probe.js';
import { checkSetupCommand } from './lookup.js';
import type { RedisLogEntry } from './monitor.js';
import type { Argument } from './protocol/command.js';
import { parseUrl } from './url.js';

/** Who a connection logs in as. */
export interface Credentials {
  /** An ACL user. Default: the server's default user. */
  readonly username?: string | undefined;
  readonly password?: string | undefined;
}

/** Options of `Redis`. One that is given overrides the URL. Times are in milliseconds. */
export interface RedisOptions {
  /** Default: `localhost`. */
  host?: string | undefined;
  /** Default: 6379. */
  port?: number | undefined;
  /** A Unix socket, in place of a host and a port. */
  path?: string | undefined;
  /** Sentinels to ask where the server is, in place of an address. One that answers is enough. */
  sentinels?: readonly SentinelAddress[] | undefined;
  /** The service that the sentinels watch. */
  name?: string | undefined;
  /** With `replica`, the client connects to one of the service's replicas. Default: `primary`. */
  role?: ServerRole | undefined;
  /** How to connect to the sentinels, which share none of the server's options for that. */
  sentinel?: SentinelOptions | undefined;
  /** Turns an address that a sentinel or a cluster gives into one that can be reached from here. */
  mapAddress?: ((address: Address) => Address) | undefined;
  /** Keeps replies to reads, until the server says that their keys have changed. Default: off. */
  cache?: CacheOptions | undefined;
  /** Default: off, unless the URL is `rediss:`. */
  tls?: boolean | TlsOptions | undefined;
  /** An ACL user. Default: the server's default user. */
  username?: string | undefined;
  password?: string | undefined;
  /** Asked before each connection, in place of `username` and `password`: for tokens that expire. */
  credentials?: (() => Credentials | PromiseLike<Credentials>) | undefined;
  /** 2 does without HELLO. Default: 3, falling back to 2 by itself. */
  protocol?: 2 | 3 | undefined;
  /** Commands that end the set-up of every connection, such as `[['CLIENT', 'NO-EVICT', 'on']]`. */
  setup?: readonly (readonly [name: string, ...args: Argument[]])[] | undefined;
  /** Selected on every connection. Default: 0. */
  database?: number | undefined;
  /** What `CLIENT LIST` shows for the connection. */
  clientName?: string | undefined;
  /** The time for one attempt to resolve, connect and set up, and for `ready()`. 0 is off. Default: 10 s. */
  connectTimeout?: number | undefined;
  /** An idle link is sent PING after this, and dropped after twice this in silence. 0 is off. Default: 5 s. */
  healthCheckInterval?: number | undefined;
  /** The argument of those PINGs, by which they can be told apart in MONITOR. Default: none. */
  healthCheckPayload?: string | undefined;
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
  /** The most connections lent to blocking commands and to `watch`; others wait. Default: 256. */
  maxPooled?: number | undefined;
  /** Told, under no task, as connections come and go. Default: nothing is logged. */
  logger?: ((entry: RedisLogEntry) => void) | undefined;
}

const DEFAULTS = {
  host: undefined,
  port: undefined,
  path: undefined,
  sentinels: undefined,
  name: undefined,
  role: undefined,
  sentinel: undefined,
  mapAddress: undefined,
  cache: undefined,
  tls: undefined,
  username: undefined,
  password: undefined,
  credentials: undefined,
  protocol: 3,
  setup: [],
  database: 0,
  clientName: undefined,
  connectTimeout: 10_000,
  healthCheckInterval: 5000,
  healthCheckPayload: undefined,
  requestTimeout: 30_000,
  reconnect: true,
  maxPending: 1_000_000,
  maxPendingBytes: 2 ** 30,
  maxReplySize: 2 ** 30,
  maxPooled: 256,
  logger: undefined,
} satisfies Required<RedisOptions>;

/** The options, checked and complete. */
export interface Settings {
  readonly target: Target;
  /** If set, it is asked for the address in place of `target`. */
  readonly locator?: Locator;
  /** Set for the connection whose reads are cached. */
  readonly tracked?: boolean;
  readonly service: Service | undefined;
  readonly mapAddress: RedisOptions['mapAddress'];
  readonly cache: CacheSettings | undefined;
  /** A function, also for a fixed password, so that inspecting the settings shows none. */
  readonly credentials: () => unknown;
  readonly protocol: 2 | 3;
  readonly setup: readonly Words[];
  readonly database: number;
  readonly clientName: string | undefined;
  readonly healthCheckPayload: string | undefined;
  readonly maxPooled: number;
  readonly logger: RedisOptions['logger'];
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

/** `lacks` names the options that this kind of client does not have. */
export function settingsFrom(
  first: unknown,
  second: unknown,
  caller = 'Redis',
  lacks: readonly string[] = [],
): Settings {
  const known = Object.keys(DEFAULTS).filter((name) => !lacks.includes(name));
  const isUrl = typeof first === 'string' || first instanceof URL;
  const given: Record<string, unknown> = { ...DEFAULTS, ...(isUrl && parseUrl(String(first))) };
  for (const options of isUrl ? [second] : [first, second]) {
    checkOptions(caller, options, known);
    for (const name of known) {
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
  const target = targetFrom(given as RedisOptions);
  const callback = <T>(name: string): T | undefined => {
    if (given[name] !== undefined) checkFunction(`Redis: ${name}`, given[name]);
    return given[name] as T | undefined;
  };
  const fixed = { username: text('username'), password: text('password') };
  const { protocol } = given;
  if (protocol !== 2 && protocol !== 3) throw new RangeError('Redis: protocol must be 2 or 3');
  const service = serviceFrom(given as RedisOptions);
  const cache = cacheFrom(given['cache']);
  if (cache !== undefined && protocol === 2)
    throw new RangeError('Redis: the cache needs protocol 3');
  return {
    target,
    service,
    cache,
    mapAddress: callback('mapAddress'),
    peer: service ? `the service ${service.name}` : formatTarget(target),
    credentials: callback<() => unknown>('credentials') ?? (() => fixed),
    protocol,
    setup: setupFrom(given['setup']),
    healthCheckPayload: text('healthCheckPayload'),
    maxPooled: limit('maxPooled'),
    logger: callback('logger'),
    database: checkCount('Redis: database', given['database']),
    clientName: text('clientName'),
    connectTimeout: time('connectTimeout') || Infinity,
    healthCheckInterval: time('healthCheckInterval'),
    requestTimeout: time('requestTimeout'),
    reconnect: reconnectFrom(given['reconnect']),
    maxPending: limit('maxPending'),
    maxPendingBytes: limit('maxPendingBytes'),
    maxReplySize: limit('maxReplySize'),
  };
}

function targetFrom(given: RedisOptions): Target {
  // Replies mark their own ends, and Redis often closes without TLS's notice.
  const wanted = given.tls === true ? {} : given.tls;
  const isOptions = typeof wanted === 'object' && wanted !== null;
  const tls = clientTls('Redis', isOptions ? { allowAbruptEnd: true, ...wanted } : wanted);
  const path = socketPathOf('Redis', given);
  if (path !== undefined) return { path, tls };
  return { ...checkAddress('Redis', given.host ?? 'localhost', given.port ?? 6379, 1), tls };
}

function setupFrom(value: unknown): Words[] {
  if (!Array.isArray(value) || !value.every(Array.isArray)) {
    throw new TypeError("Redis: setup must be a list of commands, such as [['READONLY']]");
  }
  return value.map(([name, ...args]: unknown[]) => {
    checkSetupCommand(name, args);
    const copies = args.map((arg) => (isBytes(arg) ? Buffer.from(arg) : arg));
    const words = [(name as string).toUpperCase(), ...copies] as Words;
    // This is where a wrong argument is found.
    encodeWords(words);
    return words;
  });
}

function reconnectFrom(value: unknown): Settings['reconnect'] {
  if (value === false) return false;
  const options = (value === true ? {} : value) as ReconnectOptions;
  checkOptions('Redis: reconnect', options, ['minDelay', 'maxDelay']);
  const min = checkDuration('Redis: reconnect.minDelay', options.minDelay ?? 50);
  const max = checkDuration('Redis: reconnect.maxDelay', options.maxDelay ?? Math.max(min, 2000));
  if (options.minDelay !== undefined && min > max) {
    throw new RangeError(`Redis: reconnect.minDelay, ${min}, is more than maxDelay, ${max}`);
  }
  return { minDelay: Math.min(min, max), maxDelay: max };
}

/** The settings for another server, whose address a sentinel or a cluster node has given. */
export function settingsAt(settings: Settings, announced: Address): Settings {
  const { mapAddress } = settings;
  const mapped: Partial<Address> | undefined = mapAddress
    ? mapAddress({ ...announced })
    : announced;
  const address = checkAddress(
    mapAddress ? 'mapAddress' : 'an announced address',
    mapped?.host,
    mapped?.port,
    1,
  );
  const target = { ...address, tls: settings.target.tls };
  return { ...settings, target, peer: formatTarget(target) };
}
