import type { MillraceError } from '../native/errors.js';
import { now } from '../native/timers.js';
import { followsWrites, withBlockTime } from './protocol/blocking.js';
import type { Command } from './protocol/command.js';
import { Encoder } from './protocol/encoder.js';
import type { Reading } from './protocol/reading.js';
import { commandsIn, type EncodedCommand } from './protocol/words.js';

/** Options of `request` and `multi`. */
export interface RequestOptions {
  /**
   * Sends it again, whole, if the link drops before its last reply. It may then take effect
   * twice, so this is for reads and for writes that can safely be repeated.
   */
  resend?: boolean | undefined;
  /** Rejects with `CONNECTION_LOST` while there is no link, rather than waiting for one. */
  failOffline?: boolean | undefined;
}

/** One command of a parcel. */
export interface Step {
  readonly command: Command;
  readonly reading: Reading;
  /** The most milliseconds that it blocks for, if it blocks. */
  readonly blockTime: number | undefined;
}

/** Commands that travel together, encoded. It never changes, so it can be sent again. */
export interface Parcel extends RequestOptions {
  readonly steps: readonly Step[];
  /** With MULTI before and EXEC after, if it is a transaction. */
  readonly bytes: Uint8Array;
  readonly transaction: boolean;
  /** What the caller gets: the steps' values or the first error; that of its only step; or outcomes. */
  readonly result: 'values' | 'only' | 'outcomes';
  /** Shown the error of a transaction that is known not to have run, before the caller is. */
  readonly onNotRun?: ((error: MillraceError) => void) | undefined;
  /** Its bytes begin with a cluster's ASKING, whose reply is of no interest. */
  readonly asking?: boolean;
  /** As `failOffline`, but it waits for an attempt to connect that is under way. */
  readonly impatient?: boolean;
  /** When `requestTimeout` runs out, if part of it was spent elsewhere. Blocking comes on top. */
  readonly deadline?: number | undefined;
  /** It is one of the short waits that a blocking command is cut into, and cannot be unblocked. */
  readonly slice?: 'more' | 'last';
}

/** What a client's commands are sent through. Results are promises, or on `RedisSync` values. */
export interface Sender {
  readonly maxBytes: number;
  send(command: Command, args: readonly unknown[], reading: Reading): unknown;
  sendParcel(parcel: Parcel): unknown;
  /** Reports a call that was refused before it got this far. */
  refuse(error: unknown): unknown;
}

/** One command as a parcel. It throws for an argument that is wrong. */
export function parcelOf(
  command: Command,
  args: readonly unknown[],
  reading: Reading,
  maxBytes: number,
): Parcel {
  const encoder = new Encoder(maxBytes);
  encoder.command(command, args);
  const steps = [{ command, reading, blockTime: command.blockTime?.(args) }];
  return {
    steps,
    bytes: encoder.bytes.subarray(0, encoder.end),
    transaction: false,
    result: 'only',
  };
}

/** How long a parcel can keep its connection waiting. Nothing blocks inside a transaction. */
export function blockTimeOfParcel({ steps, transaction }: Parcel): number | undefined {
  let total: number | undefined;
  for (const { blockTime } of transaction ? [] : steps) {
    if (blockTime !== undefined) total = (total ?? 0) + blockTime;
  }
  return total;
}

/** A parcel of one blocking command, with another timeout. Undefined if its own makes no sense. */
export function blockingFor(parcel: Parcel, ms: number): Parcel | undefined {
  const { command, reading } = parcel.steps[0]!;
  const { bytes, args } = commandsIn(parcel.bytes).at(-1)!;
  const changed = withBlockTime(command.name, args, ms);
  if (changed === undefined) return undefined;
  const fresh = parcelOf(command, changed, reading, Infinity);
  const asking = parcel.bytes.subarray(0, -bytes.length);
  return { ...parcel, steps: fresh.steps, bytes: Buffer.concat([asking, fresh.bytes]) };
}

/** What is left of `requestTimeout`. */
export function timeLeft({ deadline }: Pick<Parcel, 'deadline'>, requestTimeout: number): number {
  return deadline === undefined ? requestTimeout || Infinity : Math.max(deadline - now(), 0);
}

/** Whether it blocks for something other than the fate of earlier writes. */
export function needsOwnConnection({ steps, transaction }: Parcel): boolean {
  return (
    !transaction &&
    steps.some(({ command, blockTime }) => blockTime !== undefined && !followsWrites(command.name))
  );
}

export function describeParcel({ steps, transaction }: Parcel): string {
  if (steps.length === 1 && !transaction) return steps[0]!.command.name;
  const kind = transaction ? 'a transaction' : 'a request';
  return `${kind} of ${steps.length} command${steps.length === 1 ? '' : 's'}`;
}

/** The command of each step, without a transaction's MULTI and EXEC. */
export function commandsOf({ bytes, transaction }: Parcel): EncodedCommand[] {
  return transaction ? commandsIn(bytes).slice(1, -1) : commandsIn(bytes);
}
