import { within } from '../../channel/limit.js';
import type { Received, WaitOptions } from '../../channel/types.js';
import { shield, timeout } from '../../task/index.js';
import {
  checkCount,
  checkFiniteCount,
  checkFunction,
  checkOptions,
  currentScope,
  excused,
  failed,
  ignore,
  isIterable,
  kindOf,
} from '../../task/internal.js';
import { Consumer } from './consumer.js';
import { deadLetterOf, detailOf, encode, type RawEntry } from './format.js';
import { withGrace } from './grace.js';
import { Inlet } from './inlet.js';
import { Outlet } from './outlet.js';
import { END, JOIN, REMOVE_GROUP } from './scripts.js';
import { checkCapacity, settingsFrom, type Settings } from './settings.js';
import { Store, type ChannelClient } from './store.js';
import type {
  ConsumeOptions,
  DeadLetter,
  DeadLetterOptions,
  Delivery,
  DeliveryInfo,
  RedisChannelOptions,
} from './types.js';

const MAX_CONCURRENCY = 10_000;

/**
 * A handle on a bounded queue between processes, kept in a Redis stream. An entry stays there until
 * it is acknowledged, so it is delivered at least once.
 */
export class RedisChannel<T = unknown> implements AsyncIterable<T>, AsyncDisposable {
  readonly #settings: Settings<T>;
  readonly #store: Store;
  readonly #outlet: Outlet;
  readonly #inlet: Inlet<T>;
  readonly #consumer: Consumer<T>;
  #closing: Promise<void> | undefined = undefined;

  /** @internal */
  constructor(client: ChannelClient, name: string, options?: RedisChannelOptions<T>) {
    this.#settings = settingsFrom(name, options);
    this.#store = new Store(client, name);
    this.#outlet = new Outlet(this.#store, this.#settings);
    this.#inlet = new Inlet(this.#store, this.#settings);
    this.#consumer = new Consumer(this.#store, this.#settings, this.#inlet);
  }

  /** Whether `close` has been called on this handle. */
  get closed(): boolean {
    return this.#closing !== undefined;
  }

  /** How many unacknowledged entries make this handle's sends wait. Growing it wakes them. */
  get capacity(): number {
    return this.#settings.capacity;
  }

  /** Changes it for this handle only. */
  set capacity(capacity: number) {
    this.#settings.capacity = checkCapacity(capacity);
    this.#outlet.lookAgain();
  }

  /** The number of entries that some group has yet to acknowledge. Cancellation: safe. */
  size(): Promise<number> {
    return this.#store.call('XLEN', this.#store.keys[0]);
  }

  /**
   * Waits until the value is in the stream. It is never sent twice: after an error with
   * `sent: true` it may or may not be there, and with `sent: false` it is not.
   *
   * Cancellation: safe. A command that is under way is waited for, and decides; only a server that
   * stays silent for 3 s more leaves `sent: true`.
   * @throws {ChannelClosedError} with the `value`, if the handle is closed or the channel ended.
   */
  send(value: T, options?: WaitOptions): Promise<void> {
    return this.#wait('send', options, this.#sending('send', [value]), ignore);
  }

  /** Sends the value if there is room, and the channel is open. Cancellation: as for `send`. */
  trySend(value: T): Promise<boolean> {
    return this.#sending('trySend', [value])();
  }

  /**
   * Sends the values in order. Those of another handle may come between them.
   *
   * Cancellation: as for `send`. On any error `transferred` is how many are known to be sent, and
   * `sent` whether later ones may be.
   */
  sendAll(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    if (!isIterable(values)) {
      throw new TypeError(`sendAll takes an array or an iterable, not ${kindOf(values)}`);
    }
    return this.#wait('sendAll', options, this.#sending('sendAll', [...values]), ignore);
  }

  /**
   * Waits for an entry, which stays with this consumer until it is settled by hand.
   *
   * Cancellation: safe. A call that rejects has taken nothing.
   * @throws {ChannelClosedError} once the handle is closed, or the channel is ended and drained.
   */
  take(options?: WaitOptions): Promise<Delivery<T>> {
    const take = () => this.#consumer.take({ operation: 'take', max: 1 });
    return this.#wait('take', options, take, first);
  }

  /** As `take`, with the entries that are ready, up to `max` in all. Cancellation: safe. */
  takeMany(max: number, options?: WaitOptions): Promise<Delivery<T>[]> {
    checkCount('takeMany: max', max, 1);
    const take = () => this.#consumer.take({ operation: 'takeMany', max });
    return this.#wait('takeMany', options, take, (deliveries) => deliveries);
  }

  /** As `take`, but gives `undefined` if no entry is ready. Cancellation: safe. */
  tryTake(): Promise<Delivery<T> | undefined> {
    const take = () => this.#consumer.take({ operation: 'tryTake', max: 1, atOnce: true });
    return this.#wait('tryTake', undefined, take, first);
  }

  /**
   * Takes a value and acknowledges it at once, so it is lost if this process then dies. For work
   * that must survive that, use `take`, `consume` or a loop.
   *
   * Cancellation: safe. A receive that rejects has taken nothing.
   * @throws {ChannelClosedError} once the handle is closed, or the channel is ended and drained.
   */
  receive(options?: WaitOptions): Promise<T> {
    const receive = () => this.#consumer.receive({ operation: 'receive', max: 1 });
    return this.#wait('receive', options, receive, first);
  }

  /** As `receive`, with the values that are ready, up to `max` in all. Cancellation: safe. */
  receiveMany(max: number, options?: WaitOptions): Promise<T[]> {
    checkCount('receiveMany: max', max, 1);
    const receive = () => this.#consumer.receive({ operation: 'receiveMany', max });
    return this.#wait('receiveMany', options, receive, (values) => values);
  }

  /** As `receive`, if a value is ready. Cancellation: safe. */
  tryReceive(): Promise<Received<T>> {
    const receive = () => this.#consumer.receive({ operation: 'tryReceive', max: 1, atOnce: true });
    return this.#wait('tryReceive', undefined, receive, (values): Received<T> =>
      values.length > 0 ? { ok: true, value: first(values) } : { ok: false, value: undefined },
    );
  }

  /**
   * Gives values until the handle is closed, or the channel is ended and drained. Each is
   * acknowledged when the next is asked for, so a loop that is left early gives its last one back.
   *
   * Cancellation: safe. An unfinished value is handed back, and that delivery is not counted.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return this.#consumer.iterate();
  }

  /**
   * Runs `handler` on each value, until the handle is closed, or the channel is ended and drained.
   * A value is acknowledged when its handler returns, and tried again if that throws.
   *
   * Cancellation: reaches the handlers, and waits for them. What they leave unfinished is handed
   * back, and that delivery is not counted.
   */
  consume(
    handler: (value: T, delivery: DeliveryInfo) => unknown,
    options?: ConsumeOptions,
  ): Promise<void> {
    checkFunction('consume: the handler', handler);
    checkOptions('consume', options, ['concurrency', 'onError']);
    const { concurrency = 1, onError } = options ?? {};
    if (checkCount('consume: concurrency', concurrency, 1) > MAX_CONCURRENCY) {
      throw new RangeError(`consume: concurrency must be at most ${MAX_CONCURRENCY}`);
    }
    if (onError !== undefined) checkFunction('consume: onError', onError);
    return excused(currentScope(), this.#consumer.consume(handler, concurrency, onError));
  }

  /**
   * Makes this handle's group now rather than at its first receive, so that entries are kept for
   * it from here on. Cancellation: it may have taken effect, and may be repeated.
   */
  join(): Promise<void> {
    return excused(currentScope(), this.#store.run(JOIN, [this.#settings.group]).then(ignore));
  }

  /**
   * Removes this handle's group, so that entries no longer wait for it. A consumer that still runs
   * makes it again. Cancellation: it may have taken effect, and may be repeated.
   */
  removeGroup(): Promise<void> {
    const removed = this.#store.run(REMOVE_GROUP, [this.#settings.group]);
    return excused(currentScope(), removed.then(ignore));
  }

  /** Reads the oldest dead letters of all groups, and leaves them there. Cancellation: safe. */
  deadLetters(options?: DeadLetterOptions): Promise<DeadLetter[]> {
    checkOptions('deadLetters', options, ['after', 'max']);
    const max = checkFiniteCount('deadLetters: max', options?.max ?? 100, 1);
    const from = options?.after === undefined ? '-' : `(${checkId('deadLetters', options.after)}`;
    const key = this.#store.keys[1];
    const read = this.#store.call<RawEntry[]>('XRANGE', key, from, '+', 'COUNT', max);
    return excused(
      currentScope(),
      read.then((entries) => entries.map(deadLetterOf)),
    );
  }

  /** Gives whether it was there. Cancellation: it may have taken effect, and may be repeated. */
  removeDeadLetter(id: string): Promise<boolean> {
    const removed = this.#store.call('XDEL', this.#store.keys[1], checkId('removeDeadLetter', id));
    return excused(currentScope(), removed.then(Boolean));
  }

  /**
   * Ends the channel for every process, until `destroy`: waiting and later sends are refused, and
   * receivers get what is left and then `CLOSED`. The text of an `error` becomes the `cause` on
   * both sides, and loops then throw rather than end. Only the first call counts.
   *
   * Cancellation: it may have taken effect, and may be repeated.
   */
  end(error?: unknown): Promise<void> {
    const text = error === undefined ? '' : detailOf(error) || 'an error';
    const ended = this.#store.run(END, [text]).then(() => this.#inlet.lookAgain());
    return excused(currentScope(), ended);
  }

  /**
   * Deletes the channel with its entries, groups and dead letters. Using it again starts a new one.
   *
   * Cancellation: it may have taken effect.
   */
  destroy(): Promise<void> {
    return excused(currentScope(), this.#store.call('UNLINK', ...this.#store.keys).then(ignore));
  }

  /**
   * Closes this handle alone. Its waiting and later sends and receives are refused, with `error` as
   * the `cause`, and what `take` gave and nobody settled is handed back. A running handler or loop
   * body finishes, and is acknowledged.
   *
   * Cancellation: ignored. It waits 3 s at most for commands that are under way.
   */
  close(error?: unknown): Promise<void> {
    this.#closing ??= Promise.all([this.#outlet.close(error), this.#inlet.close(error)]).then(
      ignore,
    );
    const closing = this.#closing;
    return shield(() => timeout(0, () => withGrace(closing)).catch(ignore));
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Encodes now, so that values are captured at the call, and either all are valid or none goes. */
  #sending(operation: string, values: T[]): () => Promise<boolean> {
    try {
      const data = values.map((value) => encode(this.#settings.codec, value));
      return () => this.#outlet.send(operation, values, data);
    } catch (error) {
      return () => failed(currentScope(), error);
    }
  }

  #wait<A, B>(
    caller: string,
    options: WaitOptions | undefined,
    wait: () => Promise<A>,
    shape: (result: A) => B,
  ): Promise<B> {
    const waited = options === undefined ? wait() : within(caller, options, wait);
    return excused(currentScope(), waited.then(shape));
  }
}

function first<T>(values: T[]): T {
  return values[0] as T;
}

function checkId(caller: string, id: unknown): string {
  if (typeof id === 'string' && /^\d+-\d+$/.test(id)) return id;
  throw new TypeError(`${caller}: expected the id of a dead letter, such as "1700000000000-0"`);
}
