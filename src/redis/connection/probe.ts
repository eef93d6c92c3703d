import type { LimitError } from '../../native/errors.js';
import { Command } from '../protocol/command.js';
import { ReplyError } from '../protocol/reply-error.js';
import type { Outbox } from './outbox.js';
import type { Pending } from './pending.js';
import type { SetupCommand } from './setup.js';

type OnReply = (error: string | undefined) => void;

/** A command of the connection's own. It belongs to no task, and keeps nothing alive. */
export class Probe implements Pending {
  following: Pending | undefined = undefined;
  readonly size: number;
  readonly binary = false;
  readonly expiry = undefined;
  sent = false;
  readonly settled = false;
  readonly #onReply: OnReply;

  constructor(outbox: Outbox, [name, ...args]: SetupCommand, onReply: OnReply) {
    this.size = outbox.encoder.command(new Command(name), args);
    this.#onReply = onReply;
  }

  receive(_value: unknown, failure: ReplyError | LimitError | undefined): boolean {
    this.#onReply(failure instanceof ReplyError ? failure.reply : undefined);
    return true;
  }

  // Whatever ends the link deals with the consequences.
  fail(): void {}
}
