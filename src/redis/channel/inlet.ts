import { closedError } from '../../channel/closed.js';
import type { CanceledError } from '../../native/errors.js';
import { sleep } from '../../task/index.js';
import { currentScope, failed, Wait } from '../../task/internal.js';
import { Alarm } from '../connection/alarm.js';
import { Backoff } from '../connection/backoff.js';
import { decode } from './format.js';
import { Ledger, type Holding } from './ledger.js';
import { Pump } from './pump.js';
import { SWEEP, type SweepReply, type TakenEntry } from './scripts.js';
import { BATCH, RECHECK, type Settings } from './settings.js';
import type { Store } from './store.js';

/** What a caller asks for. */
export interface Demand {
  readonly operation: string;
  readonly max: number;
  /** Whether it gives nothing rather than wait for an entry. */
  readonly atOnce?: boolean;
  readonly byHand?: boolean;
}

/** XREADGROUP's reply, in RESP2 and in RESP3. */
type ReadReply = [key: Buffer, entries: TakenEntry[]][] | Record<string, TakenEntry[]> | null;

class Taker<T> extends Wait<Holding<T>[]> {
  readonly demand: Demand;
  readonly #onCancel: (taker: Taker<T>) => void;

  constructor(demand: Demand, onCancel: (taker: Taker<T>) => void) {
    super(currentScope());
    this.demand = demand;
    this.#onCancel = onCancel;
  }

  cancel(reason: CanceledError): void {
    this.#onCancel(this);
    this.reject(reason);
  }

  describe(): string {
    return `redis.channel.${this.demand.operation}`;
  }
}

/**
 * The receiving half of a handle. It reads only as many entries as callers are waiting for, and
 * hands back, uncounted, any that arrive for a caller that has left.
 */
export class Inlet<T> {
  readonly ledger: Ledger;
  readonly #store: Store;
  readonly #settings: Settings<T>;
  readonly #takers = new Set<Taker<T>>();
  readonly #backoff = new Backoff(5, RECHECK);
  readonly #pump = new Pump(
    () => this.#takers.size > 0,
    () => this.#step(),
  );
  #closed: { cause: unknown } | undefined = undefined;
  #ended = false;
  #sweepAt = 0;
  #tidyAt = 0;

  constructor(store: Store, settings: Settings<T>) {
    this.#store = store;
    this.#settings = settings;
    this.ledger = new Ledger(store, settings, (dueIn) => {
      if (dueIn === 0 || this.#ended) this.lookAgain();
      // The server's clock has whole milliseconds, and a timer can be one early.
      if (dueIn) new Alarm().set(dueIn + 2, () => this.lookAgain());
    });
  }

  take(demand: Demand): Promise<Holding<T>[]> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const taker = new Taker<T>(demand, this.#withdraw);
    if (this.#closed !== undefined) {
      this.#refuse(taker, this.#closed.cause);
    } else {
      this.#takers.add(taker);
      this.#pump.start();
      if (demand.atOnce || this.#ended) this.lookAgain();
    }
    return taker.promise;
  }

  /** Ends the wait that was made with `demand`, giving it nothing. */
  retract(demand: Demand): void {
    for (const taker of this.#takers) {
      if (taker.demand !== demand) continue;
      this.#withdraw(taker);
      taker.handOver([]);
    }
  }

  /** Makes waiting receivers look now for what a blocked read does not see. */
  lookAgain(): void {
    this.#sweepAt = 0;
    this.#pump.interrupt();
  }

  async close(cause: unknown): Promise<void> {
    this.#closed = { cause };
    for (const taker of this.#takers) this.#refuse(taker, cause);
    for (const holding of this.ledger.held.values()) {
      if (holding.byHand) this.ledger.dismiss(holding, 'return');
    }
    this.#pump.interrupt();
    await this.#pump.running;
    await this.ledger.busy;
  }

  readonly #withdraw = (taker: Taker<T>): void => {
    this.#takers.delete(taker);
    if (this.#takers.size === 0) this.#pump.interrupt();
  };

  async #step(): Promise<void> {
    try {
      const time = Math.ceil(this.#sweepAt - performance.now());
      await (time > 0 ? this.#read(time) : this.#sweep());
      this.#backoff.onConnected();
    } catch (error) {
      // A sweep also makes a lost group again.
      this.#sweepAt = 0;
      const mayPass = this.#store.mayPass(error);
      for (const taker of this.#takers) {
        if (mayPass && !taker.demand.atOnce) continue;
        this.#takers.delete(taker);
        taker.reject(error);
      }
      if (this.#takers.size > 0) await this.#pump.rest(() => sleep(this.#backoff.onFailure()));
    }
  }

  #wanted(): number {
    let count = 0;
    for (const taker of this.#takers) if ((count += taker.demand.max) >= BATCH) return BATCH;
    return count;
  }

  async #read(time: number): Promise<void> {
    const words = ['GROUP', this.#settings.group, this.ledger.consumer, 'COUNT', this.#wanted()];
    words.push('BLOCK', time, 'STREAMS', this.#store.keys[0], '>');
    const reply = await this.#pump.rest(() => this.#store.call<ReadReply>('XREADGROUP', ...words));
    if (reply)
      this.#deliver((Array.isArray(reply) ? reply[0]?.[1] : Object.values(reply)[0]) ?? []);
  }

  async #sweep(): Promise<void> {
    const { group, claimAfter, maxDeliveries, beat } = this.#settings;
    const { consumer, held, revision } = this.ledger;
    const asking = [...this.#takers];
    const now = performance.now();
    const tidy = now >= this.#tidyAt;
    if (tidy) this.#tidyAt = now + claimAfter;
    this.#sweepAt = now + beat;
    const limit = maxDeliveries === Infinity ? 0 : maxDeliveries;
    const args = [group, consumer, claimAfter, limit, this.#wanted(), +tidy, ...held.keys()];
    const [taken, more, drained, ended] = await this.#store.run<SweepReply>(SWEEP, args);
    this.#ended = ended !== null;
    this.#deliver(taken);

    if (more || taken.length > 0) {
      const impatient = asking.some((taker) => taker.demand.atOnce && !taker.settled);
      if (more || impatient || this.#ended) this.#sweepAt = 0;
      return;
    }
    // What this consumer held when it asked may be on its way back to the channel.
    const stale = revision !== this.ledger.revision;
    if (drained && stale) this.#sweepAt = 0;
    const over = drained && !stale && this.ledger.busy === undefined;
    const cause = ended?.length ? new Error(ended.toString()) : undefined;
    for (const taker of asking) if (over || taker.demand.atOnce) this.#refuse(taker, cause);
  }

  #deliver(entries: TakenEntry[]): void {
    const ready: Holding<T>[] = [];
    for (const [rawId, fields, deliveries = 1] of entries) {
      const id = rawId.toString();
      // A group that was made again delivers what is still being worked on.
      if (this.ledger.held.has(id)) continue;
      const decoded = decode(this.#settings.codec, fields);
      const value = ('value' in decoded ? decoded.value : undefined) as T;
      const holding = { id, deliveries, value, byHand: false };
      this.ledger.hold(holding);
      if ('value' in decoded) ready.push(holding);
      else this.ledger.dismiss(holding, decoded.reason, decoded.detail);
    }
    for (const taker of this.#takers) {
      if (ready.length === 0) return;
      const share = ready.splice(0, taker.demand.max);
      if (taker.demand.byHand) for (const holding of share) holding.byHand = true;
      this.#takers.delete(taker);
      taker.resolve(share);
    }
    for (const holding of ready) this.ledger.dismiss(holding, 'return');
  }

  #refuse(taker: Taker<T>, cause: unknown): void {
    this.#takers.delete(taker);
    if (taker.demand.atOnce) taker.handOver([]);
    else taker.handOverError(closedError(taker.demand.operation, { cause }));
  }
}
