import { driver } from '../native/driver.js';
import type { MillraceError } from '../native/errors.js';
import { now } from '../native/timers.js';
import { currentScope, failed } from '../task/internal.js';
import { Cache } from './cache/cache.js';
import { SilenceError } from './connection/attempt.js';
import { Connection } from './connection/connection.js';
import { Monitor, type RedisStats } from './monitor.js';
import type { Settings } from './options.js';
import type { Sender } from './parcel.js';
import { Pool } from './pool/pool.js';
import { watchOn } from './pool/watch.js';
import type { Argument } from './protocol/command.js';
import { Subscriber } from './pubsub/subscriber.js';
import { Route } from './route.js';
import { Sentinels } from './sentinel/sentinels.js';
import {
  planWatch,
  type Transaction,
  type Watcher,
  type WatchOptions,
  type WatchPlan,
} from './transaction.js';

type Body<T> = (transaction: Transaction) => T | PromiseLike<T>;

/** The parts of a client of one server: its shared connection, its pool and its subscriptions. */
export class Hub {
  readonly monitor: Monitor;
  readonly shared: Connection;
  readonly subscriber: Subscriber;
  readonly route: Route;
  /** The route, behind the cache if there is one. */
  readonly sender: Sender;
  readonly #settings: Settings;
  readonly #pool: Pool;
  readonly #sentinels: Sentinels | undefined;
  readonly #cache: Cache | undefined;
  #closed: Promise<void> | undefined = undefined;

  constructor(given: Settings) {
    // A missing addon is the constructor's error, and not one to retry.
    driver();
    this.monitor = new Monitor(given.peer, given.logger);
    const sentinels = given.service && new Sentinels(given, given.service);
    const settings = sentinels ? { ...given, locator: sentinels } : given;
    this.#settings = settings;
    this.#sentinels = sentinels;
    this.subscriber = new Subscriber(settings, this.monitor, () => this.shared);
    const { multiplexed } = this.subscriber;
    this.shared = new Connection(
      { ...settings, tracked: settings.cache !== undefined },
      this.monitor,
      {
        purpose: 'commands',
        listener: multiplexed,
        up: (link) => multiplexed.restore(link),
        down: (cause) => {
          this.#cache?.clear();
          if (cause instanceof SilenceError) this.#pool.dropBlocked(cause);
          this.subscriber.onCommandsDown();
        },
      },
    );
    this.#pool = new Pool(settings, this.monitor, this.shared);
    this.route = new Route(settings, this.monitor.counters, this.shared, this.#pool);
    const cache = settings.cache && new Cache(settings.cache, this.shared, this.monitor.counters);
    this.#cache = cache;
    this.sender = cache?.before(this.route, true) ?? this.route;
    multiplexed.onInvalidate = cache && ((keys) => cache.invalidate(keys));
  }

  stats(): RedisStats {
    return { ...this.monitor.counters, pending: this.shared.unsettled + this.#pool.unsettled };
  }

  watch<T>(
    keys: Argument | readonly Argument[],
    body: Body<T>,
    options: WatchOptions | undefined,
  ): Promise<T> {
    try {
      return this.runWatch(planWatch(keys, body, options), body);
    } catch (error) {
      return failed(currentScope(), error);
    }
  }

  /** `onRun` is shown each run of the body. */
  runWatch<T>(plan: WatchPlan, body: Body<T>, onRun?: (watcher: Watcher) => void): Promise<T> {
    return this.#pool.lend('WATCH', (own) => {
      const route = new Route(this.#settings, this.monitor.counters, own);
      return watchOn(own, this.#cache?.before(route, false) ?? route, plan, body, onRun);
    });
  }

  /** Calls that cannot finish fail for `why`, which by default is that the client is closed. */
  close(timeout: number, why?: MillraceError): Promise<void> {
    return (this.#closed ??= this.#close(timeout, why));
  }

  async #close(timeout: number, why: MillraceError | undefined): Promise<void> {
    const deadline = now() + timeout;
    this.monitor.closed();
    this.shared.seal(why);
    // Blocked commands are unblocked over the shared connection, so that one goes last.
    const reason = this.shared.obstacle(undefined)!;
    await Promise.all([this.subscriber.close(), this.#pool.close(reason, timeout)]);
    await this.shared.close(Math.max(0, deadline - now()));
    this.#cache?.clear();
    await this.#sentinels?.close();
  }
}
