import {
  checkCount,
  checkDuration,
  checkFiniteCount,
  checkFunction,
  checkOptions,
  kindOf,
} from '../../task/internal.js';
import { JSON_CODEC } from './format.js';
import type { ChannelCodec, RedisChannelOptions } from './types.js';

const OPTIONS = ['capacity', 'group', 'claimAfter', 'maxDeliveries', 'retryDelay', 'codec'];
const LONGEST_CLAIM = 2 ** 31 - 1;

/** The most entries in one command, so that no script holds the server for long. */
export const BATCH = 512;
/** The longest that a wait goes without asking about what cannot wake it. */
export const RECHECK = 1000;

export interface Settings<T> {
  readonly name: string;
  capacity: number;
  readonly group: string;
  readonly claimAfter: number;
  readonly maxDeliveries: number;
  readonly retryDelay: number;
  /** How often a consumer renews what it holds, and looks for what others have left. */
  readonly beat: number;
  readonly codec: ChannelCodec<T>;
}

export function settingsFrom<T>(name: string, options: RedisChannelOptions<T> = {}): Settings<T> {
  checkName('channel: the name', name);
  checkOptions('channel', options, OPTIONS);
  const claimAfter = checkFiniteCount('channel: claimAfter', options.claimAfter ?? 30_000, 1);
  if (claimAfter > LONGEST_CLAIM) {
    throw new RangeError(`channel: claimAfter must be at most ${LONGEST_CLAIM} ms`);
  }
  const retryDelay = options.retryDelay ?? Math.min(1000, claimAfter);
  if (checkDuration('channel: retryDelay', retryDelay) > claimAfter) {
    throw new RangeError(`channel: retryDelay must be at most claimAfter, ${claimAfter} ms`);
  }
  const codec = options.codec ?? (JSON_CODEC as ChannelCodec<T>);
  checkName('channel: codec.name', codec.name);
  checkFunction('channel: codec.encode', codec.encode);
  checkFunction('channel: codec.decode', codec.decode);
  return {
    name,
    capacity: checkCapacity(options.capacity ?? 10_000),
    group: checkName('channel: group', options.group ?? 'default'),
    claimAfter,
    maxDeliveries: checkCount('channel: maxDeliveries', options.maxDeliveries ?? 5, 1),
    retryDelay: Math.ceil(retryDelay),
    beat: Math.min(Math.ceil(claimAfter / 4), RECHECK),
    codec,
  };
}

export function checkCapacity(capacity: unknown): number {
  return checkCount('channel: the capacity', capacity, 1);
}

function checkName(what: string, name: unknown): string {
  if (typeof name !== 'string') throw new TypeError(`${what} must be text, not ${kindOf(name)}`);
  if (name === '') throw new RangeError(`${what} must not be empty`);
  // UTF-8 has no form for these, so different names would become one.
  if (/\p{Surrogate}/u.test(name)) throw new RangeError(`${what} holds a lone surrogate`);
  return name;
}
