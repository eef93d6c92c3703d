import type { CanceledError, LimitError, MillraceError } from '../../native/errors.js';
import { Wait, type Scope } from '../../task/internal.js';
import { describeParcel, type Parcel } from '../parcel.js';
import type { Form } from '../protocol/reading.js';
import type { ReplyError } from '../protocol/reply-error.js';
import type { CallOwner } from './call.js';
import { failureOf } from './failure.js';
import type { Expiry, Pending } from './pending.js';
import { Tally } from './tally.js';

/** A parcel, from the call until its last reply. */
export class Batch extends Wait<unknown> implements Pending {
  following: Pending | undefined = undefined;
  written = false;
  expiry: Expiry | undefined;
  patience = 0;
  readonly size: number;
  protected readonly owner: CallOwner;
  protected readonly parcel: Parcel;
  #tally: Tally;
  #writtenBefore = false;

  constructor(scope: Scope | undefined, owner: CallOwner, parcel: Parcel) {
    super(scope);
    this.size = parcel.bytes.length;
    this.expiry = owner.expiry;
    this.owner = owner;
    this.parcel = parcel;
    this.#tally = Tally.of(parcel, owner.peer);
  }

  get form(): Form {
    return this.#tally.form;
  }

  get awaiting(): string {
    return this.parcel.transaction ? 'EXEC' : this.#tally.step.command.name;
  }

  get failOffline(): boolean {
    return this.parcel.failOffline === true || this.parcel.impatient === true;
  }

  receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean {
    const tally = this.#tally;
    if (!tally.receive(value, failure)) return false;
    if (tally.fault !== undefined) this.owner.link?.refuse(tally.fault);
    if (this.settled) return true;
    try {
      this.resolve(tally.result());
    } catch (error) {
      this.reject(error);
    }
    this.left();
    return true;
  }

  fail(cause: MillraceError): void {
    if (this.settled) return;
    const sent = this.written || this.#writtenBefore;
    this.reject(failureOf(describeParcel(this.parcel), this.owner.peer, cause, sent));
    this.left();
  }

  rewind(): Uint8Array | undefined {
    if (this.parcel.resend !== true || this.settled) return undefined;
    this.#tally = Tally.of(this.parcel, this.owner.peer);
    this.#writtenBefore = true;
    this.written = false;
    return this.parcel.bytes;
  }

  cancel(reason: CanceledError): void {
    this.fail(reason);
  }

  describe(): string {
    return `${describeParcel(this.parcel)} on ${this.owner.peer}`;
  }

  /** It has just settled. */
  protected left(): void {
    this.owner.leave(this);
  }
}
