import { sleep } from '../../task/index.js';
import { ignore, outsideTasks } from '../../task/internal.js';
import { Backoff } from '../connection/backoff.js';
import type { Fault } from './format.js';
import { Pump } from './pump.js';
import { RENEW, SETTLE } from './scripts.js';
import { BATCH, RECHECK, type Settings } from './settings.js';
import type { Store } from './store.js';

/** What becomes of an entry. After the first three come the reasons for a dead letter. */
export type Verb = 'ack' | 'retry' | 'return' | 'failed' | 'rejected' | Fault['reason'];

/** One delivery of an entry to this consumer. */
export interface Holding<T = unknown> {
  readonly id: string;
  readonly deliveries: number;
  readonly value: T;
  /** Whether it went to a caller that settles it by hand, which nothing else will do. */
  byHand: boolean;
}

interface Verdict {
  holding: Holding;
  verb: Verb;
  note: string | number;
  resolve(): void;
  reject(error: unknown): void;
}

/** What one consumer holds. It keeps those entries from being claimed until they are settled. */
export class Ledger {
  readonly consumer = process.getBuiltinModule('node:crypto').randomUUID();
  readonly held = new Map<string, Holding>();
  /** Counts the commands that have settled something. */
  revision = 0;
  readonly #store: Store;
  readonly #settings: Settings<unknown>;
  readonly #onSettled: (dueIn: number | undefined) => void;
  readonly #verdicts: Verdict[] = [];
  readonly #pump = new Pump(
    () => this.#verdicts.length > 0,
    () => this.#step(),
  );
  #heartbeat: NodeJS.Timeout | undefined = undefined;
  #renewing = false;

  /** `onSettled` is told of each entry, and when it can be taken again if it ever can. */
  constructor(
    store: Store,
    settings: Settings<unknown>,
    onSettled: (dueIn: number | undefined) => void,
  ) {
    this.#store = store;
    this.#settings = settings;
    this.#onSettled = onSettled;
  }

  /** Pending while any verdict is on its way. */
  get busy(): Promise<void> | undefined {
    return this.#pump.running;
  }

  hold(holding: Holding): void {
    this.held.set(holding.id, holding);
    this.#heartbeat ??= outsideTasks(() =>
      setInterval(() => void this.#renew(), this.#settings.beat).unref(),
    );
  }

  /** The note of a `retry` is its delay, and that of a dead letter its detail. */
  settle(holding: Holding, verb: Verb, note: string | number = ''): Promise<void> {
    holding.byHand = false;
    // A delivery that is over must not give away a later one of the same entry.
    if (verb !== 'ack' && this.held.get(holding.id) !== holding) return Promise.resolve();
    this.#pump.start();
    return new Promise((resolve, reject) => {
      this.#verdicts.push({ holding, verb, note, resolve, reject });
    });
  }

  /** Settles an entry that no caller waits for. If that fails, it is claimed in time. */
  dismiss(holding: Holding, verb: Verb, note?: string): void {
    this.settle(holding, verb, note).catch(ignore);
  }

  async #step(): Promise<void> {
    const { group, claimAfter } = this.#settings;
    const batch = this.#verdicts.splice(0, BATCH);
    const args: (string | number)[] = [group, this.consumer];
    for (const { holding, verb, note } of batch) {
      args.push(holding.id, verb, verb === 'retry' ? claimAfter - Number(note) : note);
    }
    const failure = await this.#insist(args);
    this.revision++;
    for (const { holding, verb, note, resolve, reject } of batch) {
      if (this.held.get(holding.id) === holding) this.held.delete(holding.id);
      this.#onSettled(verb === 'retry' || verb === 'return' ? Number(note) : undefined);
      if (failure === undefined) resolve();
      else reject(failure);
    }
  }

  /** Gives the error, if there is one. After `claimAfter`, the entries may be another's anyway. */
  async #insist(args: (string | number)[]): Promise<unknown> {
    const backoff = new Backoff(5, RECHECK);
    const limit = performance.now() + this.#settings.claimAfter;
    for (;;) {
      try {
        return void (await this.#store.run(SETTLE, args));
      } catch (error) {
        if (!this.#store.mayPass(error) || performance.now() > limit) return error;
        await sleep(backoff.onFailure());
      }
    }
  }

  async #renew(): Promise<void> {
    if (this.held.size === 0) {
      clearInterval(this.#heartbeat);
      this.#heartbeat = undefined;
    }
    if (this.#renewing) return;
    this.#renewing = true;
    const ids = [...this.held.keys()];
    try {
      while (ids.length > 0) {
        await this.#store.run(RENEW, [this.#settings.group, this.consumer, ...ids.splice(-BATCH)]);
      }
    } catch (error) {
      // Any other failure is left to the next beat.
      if ((error as { code?: unknown }).code === 'CLOSED') {
        clearInterval(this.#heartbeat);
      }
    }
    this.#renewing = false;
  }
}
