import { CanceledError } from '../native/errors.js';
import {
  ARM,
  ArmWait,
  completed,
  currentScope,
  failed,
  FAILED,
  isIterable,
  kindOf,
  NOT_READY,
  type Arm,
  type Choice,
  type Enlistment,
  type Scope,
} from '../task/internal.js';
import { within } from './limit.js';
import type { ChannelState, Parcel } from './state.js';
import type { Offer, Sender, WaitOptions } from './types.js';

/** The arm that sends a parcel. */
class Shipment<T> implements Arm, Parcel<T> {
  readonly values: readonly T[];
  sent = 0;
  readonly #state: ChannelState<T>;

  constructor(state: ChannelState<T>, values: readonly T[]) {
    this.values = values;
    this.#state = state;
  }

  poll(): unknown {
    const { values } = this;
    while (this.sent < values.length && this.#state.trySend(values[this.sent] as T)) this.sent++;
    if (this.sent === values.length) return undefined;
    return this.#state.closed ? FAILED : NOT_READY;
  }

  failure(): unknown {
    return this.#state.refusal(this);
  }

  enlist(choice: Choice): Enlistment {
    return this.#state.enlistSender(choice, this);
  }
}

/** The cancellation of a batch, of which `transferred` values had gone. */
export function cutShort(reason: CanceledError, transferred: number): CanceledError {
  return new CanceledError(reason.message, { cause: reason, transferred });
}

class BatchWait extends ArmWait<void> {
  readonly #parcel: Parcel<unknown>;

  constructor(scope: Scope | undefined, parcel: Parcel<unknown>) {
    super(scope);
    this.#parcel = parcel;
  }

  override cancel(reason: CanceledError): void {
    super.cancel(cutShort(reason, this.#parcel.sent));
  }
}

class LocalOffer<T> {
  readonly #state: ChannelState<T>;
  readonly #value: T;

  constructor(state: ChannelState<T>, value: T) {
    this.#state = state;
    this.#value = value;
  }

  // Each `select` gets a shipment of its own, so that one offer can be used again.
  get [ARM](): Arm {
    return new Shipment(this.#state, [this.#value]);
  }
}

/** The sending end of a channel on one thread. */
export class LocalSender<T> implements Sender<T> {
  readonly #state: ChannelState<T>;

  constructor(state: ChannelState<T>) {
    this.#state = state;
  }

  get closed(): boolean {
    return this.#state.closed;
  }

  get size(): number {
    return this.#state.size;
  }

  get capacity(): number {
    return this.#state.capacity;
  }

  send(value: T, options?: WaitOptions): Promise<void> {
    if (options !== undefined) return this.#sendWithin(value, options);
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    if (this.#state.trySend(value)) return completed(scope, undefined);
    const shipment = new Shipment(this.#state, [value]);
    if (this.#state.closed) return failed(scope, shipment.failure());
    return new ArmWait<void>(scope).on(shipment, 'channel.send');
  }

  trySend(value: T): boolean {
    return this.#state.trySend(value);
  }

  sendAll(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    if (!isIterable(values)) {
      throw new TypeError(`sendAll takes an array or an iterable, not ${kindOf(values)}`);
    }
    const shipment = new Shipment(this.#state, [...values]);
    if (options === undefined) return this.#ship(shipment);
    return within('sendAll', options, () => this.#ship(shipment));
  }

  offer(value: T): Offer {
    return new LocalOffer(this.#state, value) as unknown as Offer;
  }

  close(error?: unknown): void {
    this.#state.close(error);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.close();
  }

  // The closure lives apart from `send`, which would otherwise allocate its context on every call.
  #sendWithin(value: T, options: WaitOptions): Promise<void> {
    return within('send', options, () => this.send(value));
  }

  #ship(shipment: Shipment<T>): Promise<void> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, cutShort(scope.reason, 0));
    const result = shipment.poll();
    if (result === FAILED) return failed(scope, shipment.failure());
    if (result !== NOT_READY) return completed(scope, undefined);
    return new BatchWait(scope, shipment).on(shipment, 'channel.sendAll');
  }
}
