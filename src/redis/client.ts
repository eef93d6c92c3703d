import { checkDuration, checkFunction, checkOptions } from '../task/internal.js';
import { RedisChannel } from './channel/channel.js';
import type { RedisChannelOptions } from './channel/types.js';
import { Hub } from './hub.js';
import type { Reply } from './commands/index.js';
import type { RedisState, RedisStats, StateListener } from './monitor.js';
import { settingsFrom, type RedisOptions } from './options.js';
import type { Argument } from './protocol/command.js';
import type { Subscription } from './pubsub/feed.js';
import type { Push, PushOptions } from './pubsub/options.js';
import type { Transaction, WatchOptions } from './transaction.js';
import { RedisView } from './subscribing.js';

/** Options of `Redis.close`. */
export interface CloseOptions {
  /** How long calls that were already made may take to finish. Default: 5 s. */
  timeout?: number | undefined;
}

export function closeTimeout(options: CloseOptions | undefined): number {
  checkOptions('close', options, ['timeout']);
  return checkDuration('close: timeout', options?.timeout ?? 5000);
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
    super(hub.sender, hub.subscriber, false);
    this.#hub = hub;
    this.binary = new RedisView(hub.sender, hub.subscriber, true);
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
    return this.#hub.stats();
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

  /** A handle on the channel `name`, which every process that uses this server can share. */
  channel<T = unknown>(name: string, options?: RedisChannelOptions<T>): RedisChannel<T> {
    return new RedisChannel(this, name, options);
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
    return this.#hub.close(closeTimeout(options));
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
