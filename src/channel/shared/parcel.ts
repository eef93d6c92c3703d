import { Encoder, type Portable } from '../../codec/index.js';
import type { CanceledError } from '../../native/errors.js';
import { Wait, type Scope } from '../../task/internal.js';
import { cutShort } from '../sender.js';
import { inTransit, type Link, type Pending } from './link.js';

/** Values that are left with the channel, which sends them as room appears. */
export class Parcel implements Pending {
  /** How many went. It is known once the parcel has been taken back. */
  sent = 0;
  ticket = 0;
  onEnd: (() => void) | undefined = undefined;
  readonly #link: Link;
  readonly #values: readonly unknown[];
  readonly #ends: (Portable[] | undefined)[] = [];
  #takenBack = false;

  constructor(link: Link, values: readonly unknown[]) {
    this.#link = link;
    this.#values = values;
  }

  get complete(): boolean {
    return this.sent === this.#values.length;
  }

  /** Leaves all the values, or none if one cannot be cloned. `first` is the first one, written. */
  leave(first?: Encoder): number {
    const { gateway, member } = this.#link;
    const encoder = Encoder.acquire(false);
    try {
      for (const value of this.#values) {
        const at = encoder.claim(4);
        if (first === undefined) encoder.value(value);
        else encoder.raw(first.memory.bytes.subarray(0, first.length));
        encoder.memory.view.setInt32(at, encoder.length - at - 4, true);
        this.#ends.push((first ?? encoder).ends);
        encoder.separate();
        first = undefined;
      }
      for (const ends of this.#ends) inTransit(ends, true);
      const ticket = gateway.direct.leaveParcel(encoder.memory.buffer, member, encoder.length);
      return (this.ticket = this.#link.track(ticket, this));
    } finally {
      encoder.release();
    }
  }

  look(): void {
    this.takeBack();
    this.onEnd?.();
  }

  takeBack(): void {
    if (this.#takenBack) return;
    this.#takenBack = true;
    this.sent = this.#values.length - this.#link.withdraw(this.ticket);
    for (const ends of this.#ends.slice(this.sent)) inTransit(ends, false);
  }

  refusal(): unknown {
    return this.#link.refusal('send', { value: this.#values[this.sent], transferred: this.sent });
  }
}

export class ParcelWait extends Wait<void> {
  readonly #parcel: Parcel;
  readonly #isBatch: boolean;

  constructor(scope: Scope | undefined, parcel: Parcel, isBatch: boolean) {
    super(scope);
    this.#parcel = parcel;
    this.#isBatch = isBatch;
    parcel.onEnd = () => (parcel.complete ? this.handOver() : this.handOverError(parcel.refusal()));
    // A getter among the values may have cancelled the task.
    if (scope?.reason !== undefined) this.cancel(scope.reason);
  }

  cancel(reason: CanceledError): void {
    const parcel = this.#parcel;
    parcel.takeBack();
    if (parcel.complete) this.resolve();
    else this.reject(this.#isBatch ? cutShort(reason, parcel.sent) : reason);
  }

  describe(): string {
    return this.#isBatch ? 'channel.sendAll' : 'channel.send';
  }
}
