import type { LimitError, MillraceError } from '../../native/errors.js';
import type { ReplyError } from '../protocol/reply-error.js';

/** Shared by the calls of one tick, so that the clock is read once for all of them. */
export interface Expiry {
  at: number;
}

/** One or more commands that wait to be sent, and then for their replies. */
export interface Pending {
  following: Pending | undefined;
  /** Its bytes in the outbox. */
  readonly size: number;
  readonly binary: boolean;
  /** Undefined for the connection's own commands, which other timers watch over. */
  readonly expiry: Expiry | undefined;
  /** Whether any of its bytes have been written. */
  sent: boolean;
  /** Nobody waits for it now. Unsent, it is dropped; sent, it keeps its place for its replies. */
  readonly settled: boolean;
  /** Takes a reply, and says whether that was its last. */
  receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean;
  /** Settles it with an error that gives `cause` as the reason. */
  fail(cause: MillraceError): void;
}

/** An intrusive first-in, first-out list. */
export class PendingQueue {
  first: Pending | undefined = undefined;
  length = 0;
  #last: Pending | undefined = undefined;

  push(pending: Pending): void {
    if (this.#last === undefined) this.first = pending;
    else this.#last.following = pending;
    this.#last = pending;
    this.length++;
  }

  shift(): Pending | undefined {
    const pending = this.first;
    if (pending === undefined) return undefined;
    this.first = pending.following;
    if (this.first === undefined) this.#last = undefined;
    // One dead record in the old generation would otherwise keep every later one alive.
    pending.following = undefined;
    this.length--;
    return pending;
  }
}
