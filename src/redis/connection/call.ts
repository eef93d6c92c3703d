import type { CanceledError, LimitError, MillraceError } from '../../native/errors.js';
import { Wait, type Scope } from '../../task/internal.js';
import type { Command } from '../protocol/command.js';
import type { ReplyError } from '../protocol/reply-error.js';
import { failureOf } from './failure.js';
import type { Expiry, Pending } from './pending.js';

/** The connection, as its calls see it. */
export interface CallOwner {
  readonly peer: string;
  /** That of the calls being made in this tick. */
  readonly expiry: Expiry;
  /** Called once for each call, as it settles. */
  leave(call: Pending): void;
}

/** A user's command, from the call until its reply. */
export class Call extends Wait<unknown> implements Pending {
  following: Pending | undefined = undefined;
  sent = false;
  readonly size: number;
  readonly binary: boolean;
  readonly expiry: Expiry;
  protected readonly owner: CallOwner;
  protected readonly command: Command;

  constructor(
    scope: Scope | undefined,
    owner: CallOwner,
    command: Command,
    size: number,
    binary: boolean,
  ) {
    super(scope);
    this.size = size;
    this.binary = binary;
    this.expiry = owner.expiry;
    this.owner = owner;
    this.command = command;
  }

  receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean {
    if (failure !== undefined) this.fail(failure);
    else if (!this.settled) this.succeed(converted(this.command, value));
    return true;
  }

  fail(cause: MillraceError, operation = this.operation): void {
    if (this.settled) return;
    this.reject(failureOf(operation, this.owner.peer, cause, this.sent));
    this.owner.leave(this);
  }

  cancel(reason: CanceledError): void {
    this.fail(reason);
  }

  describe(): string {
    return `${this.operation} on ${this.owner.peer}`;
  }

  protected get operation(): string {
    return this.command.name;
  }

  protected succeed(value: unknown): void {
    this.resolve(value);
    this.owner.leave(this);
  }
}

/** Several commands that are sent together, and settle as one. */
export class Batch extends Call {
  readonly #commands: readonly Command[];
  readonly #values: unknown[] = [];
  #firstFailure: { cause: MillraceError; command: Command } | undefined = undefined;

  /** There must be at least one command. */
  constructor(
    scope: Scope | undefined,
    owner: CallOwner,
    commands: readonly Command[],
    size: number,
    binary: boolean,
  ) {
    super(scope, owner, commands[0]!, size, binary);
    this.#commands = commands;
  }

  override receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean {
    const command = this.#commands[this.#values.length]!;
    if (failure !== undefined) this.#firstFailure ??= { cause: failure, command };
    this.#values.push(failure === undefined ? converted(command, value) : undefined);
    if (this.#values.length < this.#commands.length) return false;
    if (this.#firstFailure) this.fail(this.#firstFailure.cause, this.#firstFailure.command.name);
    else if (!this.settled) this.succeed(this.#values);
    return true;
  }

  protected override get operation(): string {
    return describeBatch(this.#commands);
  }
}

export function describeBatch({ length }: readonly Command[]): string {
  return `a request of ${length} command${length === 1 ? '' : 's'}`;
}

function converted({ convert }: Command, value: unknown): unknown {
  return convert === undefined ? value : convert(value);
}
