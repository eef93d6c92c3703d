// The ways to acknowledge: by hand, on receipt, by loop and by handler.
import { ChannelClosedError, isPlainEnd } from '../../channel/closed.js';
import { all, isCanceled, task } from '../../task/index.js';
import { currentScope, excused, ignore, isCancellation } from '../../task/internal.js';
import { detailOf } from './format.js';
import { withGrace } from './grace.js';
import type { Demand, Inlet } from './inlet.js';
import type { Holding } from './ledger.js';
import type { Settings } from './settings.js';
import type { Store } from './store.js';
import type { ConsumeOptions, Delivery, DeliveryInfo } from './types.js';

type Step<T> = IteratorResult<T, undefined>;

export class Consumer<T> {
  readonly #store: Store;
  readonly #settings: Settings<T>;
  readonly #inlet: Inlet<T>;

  constructor(store: Store, settings: Settings<T>, inlet: Inlet<T>) {
    this.#store = store;
    this.#settings = settings;
    this.#inlet = inlet;
  }

  async take(demand: Demand): Promise<Delivery<T>[]> {
    const holdings = await this.#inlet.take({ ...demand, byHand: true });
    const { ledger } = this.#inlet;
    return holdings.map((holding) => {
      const { id, deliveries, value } = holding;
      let outcome: Promise<void> | undefined;
      const once = (settle: () => Promise<void>) => withGrace((outcome ??= settle()));
      return {
        id,
        deliveries,
        value,
        ack: () => once(() => ledger.settle(holding, 'ack')),
        retry: (error) => once(() => this.#retry(holding, error, this.#settings.retryDelay)),
        reject: (error) => once(() => ledger.settle(holding, 'rejected', detailOf(error))),
      };
    });
  }

  async receive(demand: Demand): Promise<T[]> {
    const holdings = await this.#inlet.take(demand);
    const acks = holdings.map((holding) => this.#inlet.ledger.settle(holding, 'ack'));
    // An acknowledgement that fails may have taken effect, so the values are given regardless.
    await withGrace(Promise.all(acks).then(ignore)).catch(ignore);
    return holdings.map(({ value }) => value);
  }

  /** It is no generator, whose `return()` would queue behind a `next()` that waits. */
  iterate(): AsyncIterableIterator<T, undefined> {
    const { ledger } = this.#inlet;
    let current: Holding<T> | undefined;
    let returned = false;
    let stepping = false;

    const next = async (): Promise<Step<T>> => {
      const done = current;
      current = undefined;
      if (done !== undefined) await this.#conclude(ledger.settle(done, 'ack'));
      if (returned) return { done: true, value: undefined };
      try {
        [current] = await this.#inlet.take(demand);
      } catch (error) {
        if (!isPlainEnd(error)) throw error;
      }
      if (returned && current !== undefined) ledger.dismiss(current, 'return');
      if (returned || current === undefined) return { done: true, value: undefined };
      return { done: false, value: current.value };
    };

    const demand = { operation: 'receive', max: 1 };
    return {
      next: () => {
        // Asking for two at once would acknowledge the first before anybody had seen it.
        if (stepping) {
          return Promise.reject(new TypeError('next: the last call has not settled; use consume'));
        }
        stepping = true;
        return excused(
          currentScope(),
          next().finally(() => (stepping = false)),
        );
      },
      return: async () => {
        const left = current;
        current = undefined;
        returned = true;
        this.#inlet.retract(demand);
        if (left !== undefined) {
          const why = 'the loop was left before it asked for the next value';
          const settled = isCanceled() ? ledger.settle(left, 'return') : this.#retry(left, why, 0);
          await withGrace(settled).catch(ignore);
        }
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  async consume(
    handler: (value: T, delivery: DeliveryInfo) => unknown,
    concurrency: number,
    onError: ConsumeOptions['onError'],
  ): Promise<void> {
    let end: ChannelClosedError | undefined;
    const demand = { operation: 'consume', max: 1 };
    const work = async (): Promise<void> => {
      for (;;) {
        let holding: Holding<T>;
        try {
          holding = (await this.#inlet.take(demand))[0]!;
        } catch (error) {
          // The end is held back, so that it cancels no handler that is still running.
          if (!(error instanceof ChannelClosedError)) throw error;
          end = error;
          return;
        }
        await this.#handle(holding, handler, onError);
      }
    };
    await all(Array.from({ length: concurrency }, () => work));
    if (!isPlainEnd(end)) throw end;
  }

  async #handle(
    holding: Holding<T>,
    handler: (value: T, delivery: DeliveryInfo) => unknown,
    onError: ConsumeOptions['onError'],
  ): Promise<void> {
    const { ledger } = this.#inlet;
    const info = { id: holding.id, deliveries: holding.deliveries };
    try {
      // In a task of its own, the work includes whatever the handler spawns.
      await task(async () => void (await handler(holding.value, info)));
    } catch (error) {
      const reason = currentScope()?.reason;
      if (reason !== undefined) {
        await withGrace(ledger.settle(holding, 'return')).catch(ignore);
        if (isCancellation(error, reason)) throw error;
        // A job that happens to fail during a shutdown is still only that job's failure.
        onError?.(error, info);
        throw reason;
      }
      await this.#conclude(this.#retry(holding, error, this.#settings.retryDelay));
      return onError?.(error, info);
    }
    await this.#conclude(ledger.settle(holding, 'ack'));
  }

  #retry(holding: Holding<T>, error: unknown, delay: number): Promise<void> {
    return holding.deliveries >= this.#settings.maxDeliveries
      ? this.#inlet.ledger.settle(holding, 'failed', detailOf(error))
      : this.#inlet.ledger.settle(holding, 'retry', delay);
  }

  /** A verdict lost to an outage only means another delivery, so it does not end a consumer. */
  async #conclude(settled: Promise<void>): Promise<void> {
    try {
      await withGrace(settled);
    } catch (error) {
      if (!this.#store.mayPass(error)) throw error;
    }
  }
}
