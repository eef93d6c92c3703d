import type { Thunk } from '../flow/index.js';

/** Bounds one wait, which then rejects with `TIMEOUT`. With both, the earlier counts. */
export interface WaitOptions {
  /** In milliseconds. */
  timeout?: number | undefined;
  /** A `Date`, or milliseconds since the epoch. */
  deadline?: Date | number | undefined;
}

/** What `tryReceive` found. `ok` tells an empty channel from a value of `undefined`. */
export type Received<T> = { ok: true; value: T } | { ok: false; value: undefined };

declare const offer: unique symbol;

/** A send that has not happened, as an arm for `select`. */
export interface Offer {
  readonly [offer]: true;
}

/** What both ends of a channel have. Disposing of either closes the channel. */
export interface ChannelEnd extends AsyncDisposable {
  /** Whether `close` has been called. Buffered values may remain. */
  readonly closed: boolean;
  /** The number of buffered values. */
  readonly size: number;
  /** How many values are buffered before senders wait. */
  readonly capacity: number;
  /**
   * Refuses waiting and later sends. Receivers get what is buffered and then `CLOSED`. With an
   * `error`, that is the `cause` on both sides, and iteration throws rather than ends. Only the
   * first call counts.
   */
  close(error?: unknown): void;
}

/** The end of a channel that can only send. */
export interface Sender<in T> extends ChannelEnd {
  /**
   * Waits until the value is in the buffer or with a receiver.
   *
   * Cancellation: safe. A send that rejects has sent nothing.
   * @throws {ChannelClosedError} with the `value`, if the channel is closed first.
   */
  send(value: T, options?: WaitOptions): Promise<void>;
  /** Sends the value if that needs no wait. It gives false for a closed channel too. */
  trySend(value: T): boolean;
  /**
   * Sends the values in order, with no other sender's between them.
   *
   * Cancellation: the error's `transferred` is how many were sent; the rest were not.
   * @throws {ChannelClosedError} with `transferred` and the first refused `value`.
   */
  sendAll(values: Iterable<T>, options?: WaitOptions): Promise<void>;
  /** An arm for `select` that sends the value if it is the one chosen. */
  offer(value: T): Offer;
}

/**
 * The end of a channel that can only receive. Iterating takes values until the channel is closed
 * and drained; leaving the loop early takes nothing more, and leaves the channel open.
 */
export interface Receiver<out T> extends ChannelEnd, AsyncIterable<T> {
  /**
   * Takes the oldest value, waiting for one if need be.
   *
   * Cancellation: safe. A receive that rejects has taken nothing.
   * @throws {ChannelClosedError} once the channel is closed and drained.
   */
  receive(options?: WaitOptions): Promise<T>;
  /** Takes the oldest value if that needs no wait. */
  tryReceive(): Received<T>;
  /**
   * Waits for one value, and takes with it those that are ready, up to `max` in all.
   *
   * Cancellation: safe. A call that rejects has taken nothing.
   * @throws {ChannelClosedError} once the channel is closed and drained.
   */
  receiveMany(max: number, options?: WaitOptions): Promise<T[]>;
  /**
   * A view that passes each value through `steps` as it is received, and skips those that are
   * dropped. It reads nothing ahead. If a step throws, that receive rejects and its value is gone.
   */
  pipe<U, Drops extends boolean>(steps: Thunk<T, U, Drops> & ((value: T) => unknown)): Receiver<U>;
  /** Receives until the channel is closed and drained. Leaving the loop does not close it. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined>;
}

/** A queue between tasks, with any number of senders and receivers. */
export interface Channel<in out T> extends Sender<T>, Receiver<T> {
  /** Settable. Shrinking keeps what is buffered, and growing wakes senders. */
  capacity: number;
  /** A view that can only send. */
  readonly sender: Sender<T>;
  /** A view that can only receive. */
  readonly receiver: Receiver<T>;
}
