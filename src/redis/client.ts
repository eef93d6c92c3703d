import { checkOptionNames } from '../io/options.js';
import { checkDuration, checkFunction, currentScope, excused } from '../task/internal.js';
import { Hub } from './hub.js';
import type { Reply } from './commands/index.js';
import type { RedisState, RedisStats, StateListener } from './monitor.js';
import { settingsFrom, type RedisOptions } from './options.js';
import type { Argument } from './protocol/command.js';
import { AS_BYTES, AS_TEXT } from './protocol/reading.js';
import type { Subscription } from './pubsub/feed.js';
import type { Message, Push, PushOptions, SubscribeOptions } from './pubsub/options.js';
import type { Verb } from './pubsub/switchboard.js';
import type { Transaction, WatchOptions } from './transaction.js';
import { RedisCommands } from './view.js';

/** Options of `Redis.close`. */
export interface CloseOptions {
  /** How long calls that were already made may take to finish. Default: 5 s. */
  timeout?: number | undefined;
}

/** The commands and subscriptions of a client, giving the strings that it stores as `Text`. */
export class RedisView<Text> extends RedisCommands<Text> {
  readonly #hub: Hub;
  readonly #bytes: boolean;

  /** @internal */
  constructor(hub: Hub, bytes: boolean) {
    super(hub.route, bytes ? AS_BYTES : AS_TEXT);
    this.#hub = hub;
    this.#bytes = bytes;
  }

  /**
   * Subscribes to channels, and resolves once the server has agreed. After a lost link the
   * subscription is restored, and `onGap` is called.
   *
   * Cancellation: safe. Nothing is left subscribed.
   */
  subscribe(
    channels: string | readonly string[],
    options?: SubscribeOptions,
  ): Promise<Subscription<Message<Text>>> {
    return this.#subscribe('SUBSCRIBE', channels, options);
  }

  /** As `subscribe`, to the channels that match glob-style patterns. */
  psubscribe(
    patterns: string | readonly string[],
    options?: SubscribeOptions,
  ): Promise<Subscription<Message<Text>>> {
    return this.#subscribe('PSUBSCRIBE', patterns, options);
  }

  /** As `subscribe`, to shard channels. */
  ssubscribe(
    channels: string | readonly string[],
    options?: SubscribeOptions,
  ): Promise<Subscription<Message<Text>>> {
    return this.#subscribe('SSUBSCRIBE', channels, options);
  }

  #subscribe(verb: Verb, names: string | readonly string[], options: SubscribeOptions | undefined) {
    const subscribed = this.#hub.subscriber.subscribe(verb, names, options, this.#bytes);
    return excused(currentScope(), subscribed as Promise<Subscription<Message<Text>>>);
  }
}

/**
 * A client of one Redis or Valkey server. Every caller shares one socket, pipelined automatically.
 * It connects by itself, and again when the link drops; calls wait for it. A command that was sent
 * is never sent again unless it asks to be. The process is kept alive only while a call waits.
 */
export class Redis extends RedisView<string> implements AsyncDisposable {
  /** The same commands, giving `Buffer`s in place of text. Statuses and map keys stay text. */
  readonly binary: RedisView<Buffer>;
  readonly #hub: Hub;

  /** @param url `redis://user:password@host:port/database`, or options. Default: localhost:6379. */
  constructor(url?: string | URL | RedisOptions, options?: RedisOptions) {
    const hub = new Hub(settingsFrom(url, options));
    super(hub, false);
    this.#hub = hub;
    this.binary = new RedisView(hub, true);
  }

  /** The state of the connection that commands share. */
  get state(): RedisState {
    return this.#hub.monitor.state;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.state === 'closed';
  }

  /** Calls `listener` after each change of `state`, under no task. Gives the way to stop that. */
  onStateChange(listener: StateListener): () => void {
    checkFunction('onStateChange: the listener', listener);
    return this.#hub.monitor.listen(listener);
  }

  /** What the client has done so far. */
  stats(): RedisStats {
    const { monitor, shared, pool } = this.#hub;
    return { ...monitor.counters, pending: shared.unsettled + pool.unsettled };
  }

  /**
   * Waits until the client is connected and set up, for `connectTimeout` at most. Commands do not
   * need this; it is how a service fails early, with the reason.
   *
   * Cancellation: safe. The client goes on connecting, as it does when this rejects.
   */
  ready(): Promise<void> {
    return this.#hub.shared.ready();
  }

  /**
   * Watches keys on a connection of its own, and runs `body`, which reads through `tx` and then
   * writes with `tx.multi()`. If a key has changed by then, that transaction does not run and
   * `body` is run again. Gives what `body` gives.
   *
   * Cancellation: reaches the commands of `body`, each as usual.
   * @throws {MillraceError} `CONFLICT` once the retries are spent; `CONNECTION_LOST` if the link
   * drops, since the WATCH goes with it.
   */
  watch<T>(
    keys: Argument | readonly Argument[],
    body: (tx: Transaction) => T | PromiseLike<T>,
    options?: WatchOptions,
  ): Promise<T> {
    return this.#hub.watch(keys, body, options);
  }

  /**
   * Every push that comes on the commands' connection from now on, such as the invalidations of
   * `CLIENT TRACKING`. It needs RESP3.
   */
  pushes(options?: PushOptions): Subscription<Push<Reply<string | Buffer>>> {
    return this.#hub.subscriber.pushes(options) as Subscription<Push<Reply<string | Buffer>>>;
  }

  /**
   * Refuses new calls, lets earlier ones finish, and closes every connection. Blocked commands are
   * unblocked, and subscriptions end. Calls that outlast the timeout, or that would have to wait
   * for a reconnection, reject with `CLOSED`.
   *
   * Cancellation: ignored, so that it works in a cancelled task's cleanup.
   */
  close(options?: CloseOptions): Promise<void> {
    checkOptionNames('close', options, ['timeout']);
    return this.#hub.close(checkDuration('close: timeout', options?.timeout ?? 5000));
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
