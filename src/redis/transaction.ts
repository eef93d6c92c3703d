import { ClosedError, type MillraceError } from '../native/errors.js';
import { checkCount, checkFunction, checkOptions } from '../task/internal.js';
import type { Timing } from './mode.js';
import { parcelOf, type Parcel, type Sender } from './parcel.js';
import { Command, type Argument } from './protocol/command.js';
import { AS_BYTES, AS_TEXT, IGNORED, type Reading } from './protocol/reading.js';
import { RedisCommands } from './view.js';

/** Options of `watch`. */
export interface WatchOptions {
  /** How many times the body is run again after a conflict. Default: 100. */
  retries?: number | undefined;
}

/** The connection that holds a WATCH. Read through it, then write with `multi()`. */
export class Transaction<When extends Timing = 'async'> extends RedisCommands<string, When> {
  /** The same commands, giving `Buffer`s in place of text. */
  readonly binary: RedisCommands<Buffer, When>;

  /** @internal */
  constructor(sender: Sender) {
    super(sender, AS_TEXT);
    this.binary = new RedisCommands(sender, AS_BYTES);
  }
}

export const WATCH_LOST = 'the connection that held the WATCH was lost';

const WATCH = new Command('WATCH');

/** The arguments of `watch`, checked and captured. */
export interface WatchPlan {
  readonly retries: number;
  /** The WATCH itself. `onWatching` is called as its reply is read. */
  watch(onWatching: () => void): Parcel;
}

export function planWatch(
  keys: Argument | readonly Argument[],
  body: unknown,
  options: WatchOptions | undefined,
): WatchPlan {
  checkFunction('watch: the body', body);
  checkOptions('watch', options, ['retries']);
  const list: readonly unknown[] = Array.isArray(keys) ? keys : [keys];
  if (list.length === 0) throw new RangeError('watch: it needs at least one key');
  const parcel = parcelOf(WATCH, list, IGNORED, Infinity);
  return {
    retries: checkCount('watch: retries', options?.retries ?? 100),
    watch(decode) {
      const steps = [
        { command: WATCH, reading: { form: 'ignore', decode }, blockTime: undefined },
      ] as const;
      return { ...parcel, steps };
    },
  };
}

/** A random pause before a retry, longer as conflicts go on, so that rivals fall out of step. */
export function pauseAfterConflict(conflicts: number): number {
  return Math.random() * Math.min(2 ** conflicts - 2, 50);
}

/** What one run of a watch's body sends through. It allows only what the WATCH still guards. */
export class Watcher implements Sender {
  readonly maxBytes: number;
  over = false;
  readonly #inner: Sender;
  #executed = false;
  #notRun: MillraceError | undefined = undefined;

  constructor(inner: Sender) {
    this.maxBytes = inner.maxBytes;
    this.#inner = inner;
  }

  /** Whether `error` is the conflict of this run's own transaction, and not of one nested in it. */
  isConflict(error: unknown): boolean {
    return this.#notRun?.code === 'CONFLICT' && error === this.#notRun;
  }

  /** False while it is certain that this run's transaction has had no effect. */
  get mayHaveRun(): boolean {
    return this.#executed && this.#notRun === undefined;
  }

  send(command: Command, args: readonly unknown[], reading: Reading): unknown {
    return this.over ? this.#refuseLate() : this.#inner.send(command, args, reading);
  }

  sendParcel(parcel: Parcel): unknown {
    if (this.over) return this.#refuseLate();
    if (!parcel.transaction) return this.#inner.sendParcel(parcel);
    if (this.#executed) {
      return this.refuse(
        new TypeError(
          'watch: the first transaction has ended the WATCH, so a second would be unguarded',
        ),
      );
    }
    this.#executed = true;
    return this.#inner.sendParcel({ ...parcel, onNotRun: (error) => (this.#notRun = error) });
  }

  refuse(error: unknown): unknown {
    return this.#inner.refuse(error);
  }

  #refuseLate(): unknown {
    return this.refuse(
      new ClosedError('watch: the connection is only lent until the body ends', { sent: false }),
    );
  }
}
