import { now } from '../../native/timers.js';
import { completed, currentScope, excused, failed } from '../../task/internal.js';
import { keyIndexes } from '../commands/facts.js';
import type { Connection } from '../connection/connection.js';
import { failureOf } from '../connection/failure.js';
import type { Counters } from '../monitor.js';
import { commandsOf, needsOwnConnection, type Parcel, type Sender } from '../parcel.js';
import { Command, type Argument } from '../protocol/command.js';
import type { Reading } from '../protocol/reading.js';
import type { Route } from '../route.js';
import type { CacheSettings } from './options.js';
import { identityOf, keysRead, keysWritten } from './policy.js';
import { copyOf, Store, type Entry } from './store.js';

type Written = readonly string[] | null;

/** Answers repeated reads from memory, for as long as the server's tracking vouches for them. */
export class Cache {
  readonly #store: Store;
  readonly #tracked: Connection;
  readonly #counters: Counters;

  constructor(settings: CacheSettings, tracked: Connection, counters: Counters) {
    this.#store = new Store(settings);
    this.#tracked = tracked;
    this.#counters = counters;
  }

  invalidate(keys: Written): void {
    this.#store.invalidate(keys);
  }

  clear(): void {
    this.#store.invalidate(null);
  }

  /** What to send through in place of `route`. Only reads on the tracked connection are kept. */
  before(route: Route, isTracked: boolean): Sender {
    return {
      maxBytes: route.maxBytes,
      refuse: (error) => route.refuse(error),
      send: (command, args, reading) => {
        const plain = isTracked && (reading.form === 'text' || reading.form === 'bytes');
        const keys = plain ? keysRead(command.name, args) : undefined;
        if (keys !== undefined) return this.#read(route, command, args, reading, keys);
        const inOrder = isTracked && command.blockTime?.(args) === undefined;
        return this.#write([keysWritten(command.name, args)], inOrder, () =>
          route.send(command, args, reading),
        );
      },
      sendParcel: (parcel: Parcel) => {
        const written = commandsOf(parcel).map(({ args }, i) =>
          keysWritten(parcel.steps[i]!.command.name, args),
        );
        return this.#write(written, isTracked && !needsOwnConnection(parcel), () =>
          route.sendParcel(parcel),
        );
      },
    };
  }

  #read(
    route: Route,
    command: Command,
    args: readonly unknown[],
    reading: Reading,
    keys: string[],
  ) {
    const scope = currentScope();
    // Under RESP2 no invalidation would ever come.
    if (this.#tracked.link?.protocol !== 3 || this.#tracked.obstacle(scope) !== undefined) {
      return route.send(command, args, reading);
    }
    const identity = identityOf(reading.form, command.name, args);
    const hit = this.#store.find(identity);
    if (hit === undefined) {
      const place = this.#store.reserve(identity, keys);
      // The reply is kept as it came, since `call` and a typed method convert it differently.
      const decode = (reply: unknown): unknown => {
        this.#store.fill(place, reply);
        return command.resultOf(reply, reading);
      };
      const waiting = this.#tracked.unsettled;
      const reply = route.send(command.convert ? new Command(command.name) : command, args, {
        form: reading.form,
        decode,
      });
      // A read that was refused must add nothing to a queue that may be full.
      if (this.#tracked.unsettled > waiting) this.#askLifetimes(place, command.name, args);
      return reply;
    }
    this.#counters.cacheHits++;
    try {
      return completed(scope, command.resultOf(copyOf(hit.reply), reading));
    } catch (error) {
      return failed(scope, failureOf(command.name, this.#tracked.peer, error, false));
    }
  }

  /** The server announces an expiry only once it comes upon the key, which can take minutes. */
  #askLifetimes(entry: Entry, name: string, args: readonly unknown[]): void {
    const askedAt = now();
    const note = (left: unknown): void => {
      if (typeof left !== 'number' || left < 0) return;
      entry.keysExpire = Math.min(entry.keysExpire, askedAt + left);
    };
    for (const index of keyIndexes(name, args)!) {
      this.#tracked.probe(['PTTL', args[index] as Argument], note);
    }
  }

  /**
   * The server's word of a write comes after its reply, which is too late for the writer's own next
   * read. One on another connection can also land after a later read, so it is forgotten twice.
   */
  #write(
    written: readonly Written[],
    inOrder: boolean,
    send: () => Promise<unknown>,
  ): Promise<unknown> {
    const forget = (): void => written.forEach((keys) => this.#store.invalidate(keys));
    forget();
    return inOrder ? send() : excused(currentScope(), send().finally(forget));
  }
}
