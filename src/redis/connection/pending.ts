import type { LimitError, MillraceError } from '../../native/errors.js';
import type { Form } from '../protocol/reading.js';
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
  /** That of the reply that it takes next. */
  readonly form: Form;
  /** The name of the command whose reply it takes next. */
  readonly awaiting: string;
  /** The first argument of a command of the client's own. */
  readonly subject?: unknown;
  /** Undefined if other timers watch over it. */
  readonly expiry: Expiry | undefined;
  /** How long the server may rightly stay silent over it. */
  readonly patience: number;
  /** Whether it has left the outbox, which it does with its first byte. */
  written: boolean;
  /** Nobody waits for it now. Unsent, it is dropped; sent, it keeps its place for its replies. */
  readonly settled: boolean;
  /** Whether it fails when the link drops before it is sent, rather than waiting for the next. */
  readonly failOffline: boolean;
  /** Takes a reply, and says whether that was its last. */
  receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean;
  /** Settles it with an error that gives `cause` as the reason. */
  fail(cause: MillraceError): void;
  /** If it asked to be sent again after a lost link, starts it afresh and gives its bytes. */
  rewind(): Uint8Array | undefined;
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
