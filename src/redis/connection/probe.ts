import type { LimitError, MillraceError } from '../../native/errors.js';
import { Command, type Argument } from '../protocol/command.js';
import { Encoder } from '../protocol/encoder.js';
import type { ReplyError } from '../protocol/reply-error.js';
import type { Outbox } from './outbox.js';
import type { Pending } from './pending.js';

/** A command as words: its name, and then its arguments. */
export type Words = readonly [name: string, ...args: Argument[]];

/** `error` is a `ReplyError` if the server refused, and another if the link was lost first. */
export type OnReply = (value: unknown, error: MillraceError | undefined) => void;

export function encodeWords([name, ...args]: Words): Uint8Array {
  const encoder = new Encoder(Infinity);
  const size = encoder.command(new Command(name), args);
  return encoder.bytes.subarray(0, size);
}

/** A command of the client's own. It belongs to no task and to one link, and keeps nothing alive. */
export class Probe implements Pending {
  following: Pending | undefined = undefined;
  written = false;
  settled = false;
  readonly size: number;
  readonly awaiting: string;
  readonly subject: unknown;
  readonly form = 'text';
  readonly expiry = undefined;
  readonly patience = 0;
  readonly failOffline = true;
  readonly #outbox: Outbox;
  readonly #onReply: OnReply;

  /** Joins the outbox, however full that is. */
  constructor(outbox: Outbox, words: Words, onReply: OnReply) {
    const bytes = encodeWords(words);
    this.size = bytes.length;
    this.awaiting = words[0];
    this.subject = words[1];
    this.#outbox = outbox;
    this.#onReply = onReply;
    outbox.encoder.force(bytes);
  }

  receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean {
    this.settled = true;
    this.#onReply(value, failure);
    return true;
  }

  fail(cause: MillraceError): void {
    if (this.settled) return;
    this.settled = true;
    if (!this.written) this.#outbox.drop(this);
    this.#onReply(undefined, cause);
  }

  rewind(): undefined {}
}
