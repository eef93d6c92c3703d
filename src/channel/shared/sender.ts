import { Encoder, PORTABLE, type Portable } from '../../codec/index.js';
import { ENDED } from '../../native/layout.js';
import { isCanceled } from '../../task/index.js';
import { ARM, completed, currentScope, failed, isIterable, kindOf } from '../../task/internal.js';
import { timeAllowed, within } from '../limit.js';
import { cutShort } from '../sender.js';
import type { Offer, WaitOptions } from '../types.js';
import { handleOf, SENDER } from './handle.js';
import { inTransit, type Link } from './link.js';
import { OfferArm } from './offer.js';
import { Parcel, ParcelWait } from './parcel.js';
import type { SharedHandle, SharedSender } from './types.js';

/** The sending end of a shared channel. */
export class LinkSender<T> implements SharedSender<T> {
  readonly #link: Link;

  constructor(link: Link) {
    this.#link = link;
  }

  get [PORTABLE](): Portable {
    return { name: this.#link.name, role: SENDER, link: this.#link };
  }

  get closed(): boolean {
    return this.#link.closed;
  }

  get size(): number {
    return this.#link.size;
  }

  get capacity(): number {
    return this.#link.capacity;
  }

  send(value: T, options?: WaitOptions): Promise<void> {
    if (options !== undefined) return this.#sendWithin(value, options);
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const encoder = Encoder.acquire(false);
    try {
      if (this.#attempt(encoder, value, true)) return completed(scope, undefined);
      const parcel = new Parcel(this.#link, [value]);
      parcel.leave(encoder);
      return new ParcelWait(scope, parcel, false).promise;
    } catch (error) {
      return failed(scope, error);
    } finally {
      encoder.release();
    }
  }

  trySend(value: T): boolean {
    const encoder = Encoder.acquire(false);
    try {
      return this.#attempt(encoder, value, false);
    } finally {
      encoder.release();
    }
  }

  sendSync(value: T, options?: WaitOptions): void {
    const ms = options === undefined ? Infinity : timeAllowed('sendSync', options);
    if (isCanceled()) throw currentScope()!.reason;
    const encoder = Encoder.acquire(false);
    try {
      if (!this.#attempt(encoder, value, true)) this.#block(encoder, value, ms);
    } finally {
      encoder.release();
    }
  }

  sendAll(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    if (!isIterable(values)) {
      throw new TypeError(`sendAll takes an array or an iterable, not ${kindOf(values)}`);
    }
    const list = [...values];
    if (options === undefined) return this.#ship(list);
    return within('sendAll', options, () => this.#ship(list));
  }

  offer(value: T): Offer {
    return { [ARM]: new OfferArm(this.#link, value) } as unknown as Offer;
  }

  close(error?: unknown): void {
    this.#link.close(error);
  }

  toHandle(): SharedHandle<never> {
    return handleOf(this[PORTABLE]);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.close();
  }

  /** A caller that is `patient` would go on to wait, so it spins first and throws if closed. */
  #attempt(encoder: Encoder, value: T, patient: boolean): boolean {
    const link = this.#link;
    encoder.value(value);
    link.enrol();
    inTransit(encoder.ends, true);
    const spin = patient ? link.maySpin : 0;
    const result = link.gateway.direct.send(
      encoder.memory.buffer,
      link.member,
      encoder.length,
      spin,
    );
    if (result !== 0) inTransit(encoder.ends, false);
    if (result === ENDED && patient) throw link.refusal('send', { value, transferred: 0 });
    return result === 0;
  }

  #block(encoder: Encoder, value: T, ms: number): void {
    const parcel = new Parcel(this.#link, [value]);
    const reason = this.#link.block('sendSync', ms, () => parcel.leave(encoder));
    parcel.takeBack();
    if (!parcel.complete) throw reason ?? parcel.refusal();
  }

  #sendWithin(value: T, options: WaitOptions): Promise<void> {
    return within('send', options, () => this.send(value));
  }

  #ship(values: T[]): Promise<void> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, cutShort(scope.reason, 0));
    if (values.length === 0) return completed(scope, undefined);
    const parcel = new Parcel(this.#link, values);
    try {
      this.#link.enrol();
      parcel.leave();
    } catch (error) {
      return failed(scope, error);
    }
    const { promise } = new ParcelWait(scope, parcel, true);
    this.#link.wake();
    return promise;
  }
}
