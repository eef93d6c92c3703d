import { now } from '../../native/timers.js';
import { Queue, type Queued } from '../../task/internal.js';
import { sizeOf } from '../protocol/size.js';
import type { CacheSettings } from './options.js';

/** A reply, or the place of one that is on its way. */
export interface Entry extends Queued<Entry> {
  readonly identity: string;
  readonly keys: readonly string[];
  /** When it stops being trusted. 0 until the reply has come. */
  expires: number;
  /** When the first of its keys expires, as far as the server has said. */
  keysExpire: number;
  reply: unknown;
  size: number;
}

const OVERHEAD = 200;

/**
 * Replies by command, the least recently used first. A read takes its place before it is sent, so
 * an invalidation that overtakes its reply removes the place, and the reply is then not kept.
 */
export class Store {
  readonly #settings: CacheSettings;
  readonly #entries = new Map<string, Entry>();
  readonly #byKey = new Map<string, Set<Entry>>();
  #byAge = new Queue<Entry>();
  #size = 0;

  constructor(settings: CacheSettings) {
    this.#settings = settings;
  }

  /** The entry, if its reply has come and is still trusted. */
  find(identity: string): Entry | undefined {
    const entry = this.#entries.get(identity);
    if (entry === undefined || Math.min(entry.expires, entry.keysExpire) <= now()) return undefined;
    this.#byAge.remove(entry);
    this.#byAge.push(entry);
    return entry;
  }

  reserve(identity: string, keys: readonly string[]): Entry {
    const stale = this.#entries.get(identity);
    if (stale?.expires === 0) return stale;
    if (stale !== undefined) this.#remove(stale);
    const entry: Entry = {
      identity,
      keys,
      expires: 0,
      keysExpire: Infinity,
      reply: undefined,
      size: 0,
      ahead: undefined,
      behind: undefined,
    };
    this.#entries.set(identity, entry);
    this.#byAge.push(entry);
    for (const key of keys) this.#byKey.set(key, (this.#byKey.get(key) ?? new Set()).add(entry));
    this.#grow(entry, OVERHEAD + 2 * identity.length);
    return entry;
  }

  /** Keeps a copy of `reply`, unless its place is gone. */
  fill(entry: Entry, reply: unknown): void {
    if (entry.expires !== 0 || this.#entries.get(entry.identity) !== entry) return;
    const size = sizeOf(reply);
    if (entry.size + size > this.#settings.maxBytes) return this.#remove(entry);
    entry.reply = copyOf(reply, true);
    entry.expires = now() + this.#settings.maxAge;
    this.#grow(entry, size);
  }

  /** Forgets whatever depends on these keys; with `null`, everything. */
  invalidate(keys: readonly string[] | null): void {
    if (keys !== null) {
      for (const key of keys) for (const entry of this.#byKey.get(key) ?? []) this.#remove(entry);
    } else if (this.#entries.size > 0) {
      this.#entries.clear();
      this.#byKey.clear();
      this.#byAge = new Queue();
      this.#size = 0;
    }
  }

  #grow(entry: Entry, size: number): void {
    entry.size += size;
    this.#size += size;
    const { maxEntries, maxBytes } = this.#settings;
    while (this.#entries.size > maxEntries || this.#size > maxBytes) {
      this.#remove(this.#byAge.first!);
    }
  }

  #remove(entry: Entry): void {
    this.#entries.delete(entry.identity);
    this.#byAge.remove(entry);
    this.#size -= entry.size;
    for (const key of entry.keys) {
      const readers = this.#byKey.get(key);
      if (readers?.delete(entry) && readers.size === 0) this.#byKey.delete(key);
    }
  }
}

/** A reply that shares nothing that can change. `unpin` frees its strings from those they were cut from. */
export function copyOf(reply: unknown, unpin = false): unknown {
  if (typeof reply === 'string')
    return unpin && reply.length < 1024 ? Buffer.from(reply).toString() : reply;
  if (typeof reply !== 'object' || reply === null || reply instanceof Error) return reply;
  if (Buffer.isBuffer(reply)) return Buffer.from(new Uint8Array(reply).buffer);
  if (Array.isArray(reply)) return reply.map((item) => copyOf(item, unpin));
  return Object.fromEntries(Object.entries(reply).map(([key, item]) => [key, copyOf(item, unpin)]));
}
