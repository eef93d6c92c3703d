import { Ring } from '../../channel/ring.js';
import { hold, release } from '../../native/driver.js';
import { LimitError, type CanceledError } from '../../native/errors.js';
import { completed, currentScope, failed, Queue, QueuedWait } from '../../task/internal.js';
import { notify } from '../monitor.js';

/** Why messages may be missing from a subscription. */
export type Gap =
  /** The link was lost, and the subscription is in force again. */
  | { readonly reason: 'reconnect' }
  /** The buffer was full, and this many of the oldest were dropped. */
  | { readonly reason: 'overflow'; readonly dropped: number };

/** Messages, or raw pushes, in the order that they came. Leaving a `for await` loop closes it. */
export interface Subscription<T> extends AsyncIterableIterator<T, undefined>, AsyncDisposable {
  /** How many wait in the buffer. */
  readonly size: number;
  /** Whether no more will come. What is buffered can still be read. */
  readonly closed: boolean;
  /**
   * Takes the oldest, waiting for one if need be. The wait keeps the process alive.
   *
   * Cancellation: safe. A cancelled wait has taken nothing.
   */
  next(): Promise<IteratorResult<T, undefined>>;
  /** Unsubscribes. Iteration ends once what is buffered has been read. */
  close(): Promise<void>;
}

export interface FeedOptions {
  readonly description: string;
  readonly maxBytes: number;
  readonly onGap: ((gap: Gap) => void) | undefined;
  /** If given, a full buffer stops the reading instead of dropping anything. */
  readonly pause: ((paused: boolean) => void) | undefined;
  /** Called once, when it ends for any reason. */
  readonly onEnd: () => void;
}

/** What keeping a message costs beyond its text, so that empty ones count too. */
const OVERHEAD = 96;
const DONE: IteratorResult<never, undefined> = Object.freeze({ value: undefined, done: true });

class Next<T> extends QueuedWait<IteratorResult<T, undefined>> {
  override cancel(reason: CanceledError): void {
    release();
    super.cancel(reason);
  }
}

/** One consumer's bounded buffer, so that a slow one stalls no other. */
export class Feed<T> {
  /** The user's side. */
  readonly subscription: Subscription<T> = new FeedSubscription(this);
  closed = false;
  readonly #options: FeedOptions;
  readonly #items = new Ring<T>();
  readonly #sizes = new Ring<number>();
  readonly #waiting = new Queue<QueuedWait<IteratorResult<T, undefined>>>();
  #bytes = 0;
  #dropped = 0;
  #paused = false;
  #error: Error | undefined = undefined;

  constructor(options: FeedOptions) {
    this.#options = options;
  }

  get size(): number {
    return this.#items.size;
  }

  add(item: T, size: number): void {
    const next = this.#waiting.shift();
    if (next !== undefined) {
      release();
      return next.resolve({ value: item, done: false });
    }
    this.#items.push(item);
    this.#sizes.push(size + OVERHEAD);
    this.#bytes += size + OVERHEAD;
    if (this.#bytes > this.#options.maxBytes) this.#overflow();
  }

  next(): Promise<IteratorResult<T, undefined>> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    if (this.#items.size > 0) {
      const value = this.#shift();
      if (this.#paused && 2 * this.#bytes <= this.#options.maxBytes) this.#setPaused(false);
      return completed(scope, { value, done: false });
    }
    if (this.closed) {
      const error = this.#error;
      this.#error = undefined;
      return error === undefined ? completed(scope, DONE) : failed(scope, error);
    }
    hold();
    return new Next<T>(scope, this.#waiting, this.#options.description).promise;
  }

  gap(gap: Gap): void {
    const { onGap } = this.#options;
    if (onGap !== undefined) notify(() => onGap(gap));
  }

  /** Takes no more. An error is raised once, after what is buffered. */
  end(error?: Error): void {
    if (this.closed) return;
    this.closed = true;
    this.#error = error;
    for (let next = this.#waiting.shift(); next !== undefined; next = this.#waiting.shift()) {
      release();
      if (this.#error === undefined) next.resolve(DONE);
      else next.reject(this.#error);
      this.#error = undefined;
    }
    this.#options.onEnd();
  }

  #shift(): T {
    this.#bytes -= this.#sizes.shift();
    return this.#items.shift();
  }

  #overflow(): void {
    const { maxBytes, onGap, pause, description } = this.#options;
    if (pause !== undefined) return this.#setPaused(true);
    // One message is always kept, however large.
    if (this.#items.size === 1) return;
    if (onGap === undefined) {
      const remedy = "pass onGap to drop the oldest, or overflow: 'pause'";
      return this.end(
        new LimitError(`over ${maxBytes} bytes of ${description} were unread; ${remedy}`),
      );
    }
    if (this.#dropped === 0) {
      notify(() => {
        const dropped = this.#dropped;
        this.#dropped = 0;
        onGap({ reason: 'overflow', dropped });
      });
    }
    for (; this.#bytes > maxBytes && this.#items.size > 1; this.#dropped++) this.#shift();
  }

  #setPaused(paused: boolean): void {
    this.#paused = paused;
    this.#options.pause?.(paused);
  }
}

class FeedSubscription<T> implements Subscription<T> {
  readonly #feed: Feed<T>;

  constructor(feed: Feed<T>) {
    this.#feed = feed;
  }

  get size(): number {
    return this.#feed.size;
  }

  get closed(): boolean {
    return this.#feed.closed;
  }

  next(): Promise<IteratorResult<T, undefined>> {
    return this.#feed.next();
  }

  return(): Promise<IteratorResult<T, undefined>> {
    this.#feed.end();
    return Promise.resolve(DONE);
  }

  close(): Promise<void> {
    this.#feed.end();
    return Promise.resolve();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
