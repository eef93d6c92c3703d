import { blockFor } from '../../native/timers.js';
import { settingsFrom, type RedisOptions, type Settings } from '../options.js';
import { parcelOf } from '../parcel.js';
import { Command, type Argument } from '../protocol/command.js';
import { AS_BYTES, AS_TEXT, IGNORED } from '../protocol/reading.js';
import { ignore, isThenable } from '../../task/internal.js';
import {
  pauseAfterConflict,
  planWatch,
  Transaction,
  WATCH_LOST,
  Watcher,
  type WatchOptions,
} from '../transaction.js';
import { RedisCommands } from '../view.js';
import { SyncSender } from './sender.js';

const LACKS = [
  'healthCheckInterval',
  'healthCheckPayload',
  'maxPending',
  'maxPooled',
  'logger',
  'sentinels',
  'name',
  'role',
  'sentinel',
  'mapAddress',
  'cache',
] as const;

/** Options of `RedisSync`: those of `Redis` that mean something without an event loop. */
export type RedisSyncOptions = Omit<RedisOptions, (typeof LACKS)[number]>;

const UNWATCH = parcelOf(new Command('UNWATCH'), [], IGNORED, Infinity);

/**
 * A client whose calls block the thread, for scripts and workers. It connects at its first call,
 * and again at the call after a lost link; each call makes one attempt. In a cancelled task a call
 * throws before it has any effect, but one that has begun cannot be cancelled.
 */
export class RedisSync extends RedisCommands<string, 'sync'> implements Disposable {
  /** The same commands, giving `Buffer`s in place of text. */
  readonly binary: RedisCommands<Buffer, 'sync'>;
  readonly #settings: Settings;
  readonly #sender: SyncSender;
  /** The connections of `watch`, by how deeply it is nested. */
  readonly #watching: SyncSender[] = [];
  #depth = 0;

  /** @param url `redis://user:password@host:port/database`, or options. Default: localhost:6379. */
  constructor(url?: string | URL | RedisSyncOptions, options?: RedisSyncOptions) {
    const settings = settingsFrom(url, options, 'RedisSync', LACKS);
    const sender = new SyncSender(settings);
    super(sender, AS_TEXT);
    this.#settings = settings;
    this.#sender = sender;
    this.binary = new RedisCommands(sender, AS_BYTES);
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#sender.closed;
  }

  /** Connects now, rather than at the first command. */
  ready(): void {
    this.#sender.connect();
  }

  /** As `Redis.watch`, with a body that is not async. */
  watch<T>(
    keys: Argument | readonly Argument[],
    body: (tx: Transaction<'sync'>) => T,
    options?: WatchOptions,
  ): T {
    const { watch, retries } = planWatch(keys, body, options);
    // A closed client's own sender does the refusing.
    const sender = this.closed
      ? this.#sender
      : (this.#watching[this.#depth] ??= new SyncSender(this.#settings));
    for (let conflicts = 1; ; conflicts++) {
      const watcher = new Watcher(sender);
      sender.sendParcel(watch(() => (sender.irreplaceable = WATCH_LOST)));
      this.#depth++;
      try {
        const result = body(new Transaction(watcher));
        if (!isThenable(result)) return result;
        // Its next command is refused, and nobody is there to hear of that.
        result.then(undefined, ignore);
        throw new TypeError('watch: on RedisSync the body must not be async');
      } catch (error) {
        if (!watcher.isConflict(error) || conflicts > retries) throw error;
      } finally {
        watcher.over = true;
        this.#unwatch(sender);
      }
      blockFor(pauseAfterConflict(conflicts));
    }
  }

  /** Closes its connections. It is idempotent. */
  close(): void {
    for (const sender of [this.#sender, ...this.#watching]) sender?.close();
  }

  /** The same as `close`. */
  [Symbol.dispose](): void {
    this.close();
  }

  #unwatch(sender: SyncSender): void {
    this.#depth--;
    try {
      sender.sendParcel(UNWATCH);
    } catch {
      // Closing the connection ends the WATCH just as well.
      sender.hangUp();
    }
    sender.irreplaceable = undefined;
  }
}
