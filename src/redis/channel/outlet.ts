import { closedError } from '../../channel/closed.js';
import type { CanceledError, MillraceError } from '../../native/errors.js';
import { sleep } from '../../task/index.js';
import { currentScope, Wait } from '../../task/internal.js';
import { Alarm } from '../connection/alarm.js';
import { Backoff } from '../connection/backoff.js';
import { failureOf } from '../connection/failure.js';
import { GRACE } from './grace.js';
import { Pump } from './pump.js';
import { SEND, SIZE, type SendReply } from './scripts.js';
import { BATCH, RECHECK, type Settings } from './settings.js';
import type { Store } from './store.js';

const BATCH_BYTES = 1024 * 1024;

type Data = string | Uint8Array;

/** One call's values. It resolves with whether they were sent. */
class Shipment extends Wait<boolean> {
  transferred = 0;
  /** How many of its values are in the command that is under way. */
  flying = 0;
  /** Why it is to end as soon as that command has. */
  stop: CanceledError | undefined = undefined;
  readonly grace = new Alarm();
  readonly operation: string;
  readonly values: readonly unknown[];
  readonly data: readonly Data[];
  readonly #onCancel: (shipment: Shipment) => void;

  constructor(
    operation: string,
    values: readonly unknown[],
    data: readonly Data[],
    onCancel: (shipment: Shipment) => void,
  ) {
    super(currentScope());
    this.operation = operation;
    this.values = values;
    this.data = data;
    this.#onCancel = onCancel;
  }

  cancel(reason: CanceledError): void {
    this.stop = reason;
    this.#onCancel(this);
  }

  describe(): string {
    return `redis.channel.${this.operation}`;
  }
}

/** The sending half of a handle. One command is under way at a time, which keeps sends in order. */
export class Outlet {
  readonly #store: Store;
  readonly #settings: Settings<unknown>;
  readonly #queue = new Set<Shipment>();
  readonly #backoff = new Backoff(1, RECHECK);
  readonly #pump = new Pump(
    () => this.#queue.size > 0,
    () => this.#step(),
  );
  #closed: { cause: unknown } | undefined = undefined;
  /** Whether something has happened, since the last command left, that its answer may not reflect. */
  #stale = false;
  /** The most values to offer. It follows the room found, since what does not fit is offered again. */
  #window = BATCH;

  constructor(store: Store, settings: Settings<unknown>) {
    this.#store = store;
    this.#settings = settings;
  }

  send(operation: string, values: readonly unknown[], data: readonly Data[]): Promise<boolean> {
    const shipment = new Shipment(operation, values, data, this.#cancel);
    const reason = currentScope()?.reason;
    if (reason !== undefined) this.#fail(shipment, reason, false);
    else if (data.length === 0) shipment.handOver(true);
    else if (this.#closed !== undefined) this.#refuse(shipment, this.#closed.cause);
    else {
      this.#queue.add(shipment);
      this.#pump.start();
      if (operation === 'trySend') this.lookAgain();
    }
    return shipment.promise;
  }

  /** Makes waiting senders ask for room now. */
  lookAgain(): void {
    this.#stale = true;
    this.#pump.interrupt();
  }

  close(cause: unknown): Promise<void> | undefined {
    this.#closed = { cause };
    for (const shipment of this.#queue) if (shipment.flying === 0) this.#refuse(shipment, cause);
    this.#pump.interrupt();
    return this.#pump.running;
  }

  readonly #cancel = (shipment: Shipment): void => {
    if (shipment.flying > 0) {
      shipment.grace.set(GRACE, () => this.#fail(shipment, shipment.stop, true));
    } else {
      this.#fail(shipment, shipment.stop, false);
      if (this.#queue.size === 0) this.#pump.interrupt();
    }
  };

  async #step(): Promise<void> {
    const { capacity, codec } = this.#settings;
    const { batch, data } = this.#load();
    this.#stale = false;
    let reply: SendReply;
    try {
      // Waiting for a link happens apart from the values, so that their senders can leave.
      const args = [capacity === Infinity ? 0 : capacity, codec.name, ...data];
      reply = await this.#store.run(SEND, args, { failOffline: true });
    } catch (error) {
      return this.#recover(batch, error as MillraceError);
    }
    this.#backoff.onConnected();
    const [count, status, note] = [reply[0], reply[1].toString(), reply[2].toString()];
    this.#window = Math.min(2 * (status === 'full' ? count + 1 : this.#window), BATCH);
    this.#land(batch, count);
    if (status === 'ended') {
      for (const shipment of this.#queue)
        this.#refuse(shipment, note ? new Error(note) : undefined);
    } else if (status === 'full') {
      for (const shipment of this.#queue) {
        if (shipment.operation === 'trySend') this.#finish(shipment, false);
      }
      if (this.#queue.size === 0 || this.#stale) return;
      const words = ['BLOCK', RECHECK, 'STREAMS', this.#store.keys[4], note];
      await this.#pump
        .rest(() => this.#store.call('XREAD', ...words))
        .catch((error: unknown) => (this.#store.mayPass(error) ? undefined : this.#failAll(error)));
    }
  }

  #load(): { batch: Shipment[]; data: Data[] } {
    const batch: Shipment[] = [];
    const data: Data[] = [];
    const most = this.#window;
    let size = 0;
    for (const shipment of this.#queue) {
      for (let i = shipment.transferred; i < shipment.data.length; i++) {
        const next = shipment.data[i]!;
        size += next.length;
        if (data.length === most || (size > BATCH_BYTES && data.length > 0)) return { batch, data };
        if (shipment.flying++ === 0) batch.push(shipment);
        data.push(next);
      }
    }
    return { batch, data };
  }

  /** Credits the first `count` values of the batch as sent. */
  #land(batch: Shipment[], count: number): void {
    for (const shipment of batch) {
      const share = Math.min(count, shipment.flying);
      count -= share;
      shipment.transferred += share;
      shipment.flying = 0;
      if (shipment.transferred === shipment.data.length) this.#finish(shipment, true);
      else if (shipment.stop !== undefined) this.#fail(shipment, shipment.stop, false);
      else if (this.#closed !== undefined) this.#refuse(shipment, this.#closed.cause);
    }
  }

  async #recover(batch: Shipment[], error: MillraceError): Promise<void> {
    if (error.sent !== false || error.code !== 'CONNECTION_LOST' || !this.#store.mayPass(error)) {
      for (const shipment of batch) this.#fail(shipment, error, error.sent !== false);
      return;
    }
    this.#land(batch, 0);
    if (this.#queue.size === 0) return;
    try {
      await this.#pump.rest(async () => {
        await sleep(this.#backoff.onFailure());
        await this.#store.run(SIZE, []);
      });
    } catch (failure) {
      const { code, sent } = failure as MillraceError;
      if (code !== 'CONNECTION_LOST' || sent === false) this.#failAll(failure);
    }
  }

  #leave(shipment: Shipment): void {
    this.#queue.delete(shipment);
    shipment.grace.clear();
  }

  #finish(shipment: Shipment, sent: boolean): void {
    this.#leave(shipment);
    shipment.resolve(sent);
  }

  #fail(shipment: Shipment, cause: unknown, sent: boolean): void {
    this.#leave(shipment);
    const error = failureOf(shipment.operation, `channel "${this.#settings.name}"`, cause, sent);
    shipment.handOverError(Object.assign(error, { transferred: shipment.transferred }));
  }

  #failAll(cause: unknown): void {
    for (const shipment of this.#queue) this.#fail(shipment, cause, false);
  }

  #refuse(shipment: Shipment, cause: unknown): void {
    const { operation, transferred, values } = shipment;
    this.#leave(shipment);
    if (operation === 'trySend') return shipment.handOver(false);
    const details = { cause, sent: false, transferred, value: values[transferred] };
    shipment.handOverError(closedError(operation, details));
  }
}
