import type { CanceledError, LimitError, MillraceError } from '../../native/errors.js';
import { Wait, type Scope } from '../../task/internal.js';
import type { Command } from '../protocol/command.js';
import type { Form, Reading } from '../protocol/reading.js';
import type { ReplyError } from '../protocol/reply-error.js';
import { failureOf } from './failure.js';
import type { Link } from './link.js';
import type { Expiry, Pending } from './pending.js';

/** The connection, as its calls see it. */
export interface CallOwner {
  readonly peer: string;
  readonly link: Link | undefined;
  /** That of the calls being made in this tick. */
  readonly expiry: Expiry;
  /** Called once for each call, as it settles. */
  leave(call: Pending): void;
}

/** A user's command, from the call until its reply. */
export class Call extends Wait<unknown> implements Pending {
  following: Pending | undefined = undefined;
  written = false;
  readonly size: number;
  readonly expiry: Expiry;
  readonly #owner: CallOwner;
  readonly #command: Command;
  readonly #reading: Reading;

  constructor(
    scope: Scope | undefined,
    owner: CallOwner,
    command: Command,
    reading: Reading,
    size: number,
  ) {
    super(scope);
    this.size = size;
    this.expiry = owner.expiry;
    this.#owner = owner;
    this.#command = command;
    this.#reading = reading;
  }

  get form(): Form {
    return this.#reading.form;
  }

  get awaiting(): string {
    return this.#command.name;
  }

  get patience(): number {
    return 0;
  }

  get failOffline(): boolean {
    return false;
  }

  receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean {
    if (failure !== undefined) {
      this.fail(failure);
    } else if (!this.settled) {
      try {
        value = this.#command.resultOf(value, this.#reading);
      } catch (error) {
        this.fail(error as MillraceError);
      }
      // A user's decoder can do anything, such as cancel this very call.
      if (this.settled) return true;
      this.resolve(value);
      this.#owner.leave(this);
    }
    return true;
  }

  fail(cause: MillraceError): void {
    if (this.settled) return;
    this.reject(failureOf(this.#command.name, this.#owner.peer, cause, this.written));
    this.#owner.leave(this);
  }

  rewind(): undefined {}

  cancel(reason: CanceledError): void {
    this.fail(reason);
  }

  describe(): string {
    return `${this.#command.name} on ${this.#owner.peer}`;
  }
}
