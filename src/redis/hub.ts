import { driver } from '../native/driver.js';
import { now } from '../native/timers.js';
import { currentScope, failed } from '../task/internal.js';
import { SilenceError } from './connection/attempt.js';
import { Connection } from './connection/connection.js';
import { Monitor } from './monitor.js';
import type { Settings } from './options.js';
import { Pool } from './pool/pool.js';
import { watchOn } from './pool/watch.js';
import type { Argument } from './protocol/command.js';
import { Subscriber } from './pubsub/subscriber.js';
import { Route } from './route.js';
import { planWatch, type Transaction, type WatchOptions } from './transaction.js';

/** The parts of one client: its shared connection, its pool and its subscriptions. */
export class Hub {
  readonly monitor: Monitor;
  readonly shared: Connection;
  readonly pool: Pool;
  readonly subscriber: Subscriber;
  readonly route: Route;
  readonly #settings: Settings;
  #closed: Promise<void> | undefined = undefined;

  constructor(settings: Settings) {
    // A missing addon is the constructor's error, and not one to retry.
    driver();
    this.#settings = settings;
    this.monitor = new Monitor(settings.peer, settings.logger);
    this.subscriber = new Subscriber(settings, this.monitor, () => this.shared);
    this.shared = new Connection(settings, this.monitor, {
      purpose: 'commands',
      listener: this.subscriber.multiplexed,
      up: (link) => this.subscriber.multiplexed.restore(link),
      down: (cause) => {
        if (cause instanceof SilenceError) this.pool.dropBlocked(cause);
        this.subscriber.onCommandsDown();
      },
    });
    this.pool = new Pool(settings, this.monitor, this.shared);
    this.route = new Route(settings, this.monitor.counters, this.shared, this.pool);
  }

  watch<T>(
    keys: Argument | readonly Argument[],
    body: (transaction: Transaction) => T | PromiseLike<T>,
    options: WatchOptions | undefined,
  ): Promise<T> {
    try {
      const plan = planWatch(keys, body, options);
      return this.pool.lend('WATCH', (own) =>
        watchOn(own, new Route(this.#settings, this.monitor.counters, own), plan, body),
      );
    } catch (error) {
      return failed(currentScope(), error);
    }
  }

  close(timeout: number): Promise<void> {
    return (this.#closed ??= this.#close(timeout));
  }

  async #close(timeout: number): Promise<void> {
    const deadline = now() + timeout;
    this.monitor.closed();
    this.shared.seal();
    // Blocked commands are unblocked over the shared connection, so that one goes last.
    await Promise.all([
      this.subscriber.close(),
      this.pool.close(this.shared.obstacle(undefined)!, timeout),
    ]);
    await this.shared.close(Math.max(0, deadline - now()));
  }
}
