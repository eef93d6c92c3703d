// This thread's membership of one shared channel. The rules are in crates/core/src/channel.
import { Decoder, encode, type OpenEnd, type Portable } from '../../codec/index.js';
import { addon } from '../../native/addon.js';
import { hold, release, sleepers } from '../../native/driver.js';
import { TimeoutError, WorkerDiedError, type ErrorDetails } from '../../native/errors.js';
import { chores, gateway, Memory } from '../../native/threads.js';
import { now } from '../../native/timers.js';
import { isCanceled } from '../../task/index.js';
import { currentScope } from '../../task/internal.js';
import { closedError } from '../closed.js';

/** A thread cannot be terminated inside a native call, so a blocking wait comes up this often. */
const BLOCK_SLICE_MS = 25;

/** A wait that the channel knows by a ticket. */
export interface Pending {
  /** Tries again, having been woken. */
  look(): void;
}

let group = 1;

/** Marks a poll. A `select` polls every arm before it enlists any, so its arms share a group. */
export function startGroup(): void {
  group = (group & 0x1fff_ffff) + 1;
}

/**
 * Keeps the channels that a message names alive until it is read. It is set before the message is
 * sent, since the reader may be quicker than the sender, and cleared if the message did not go.
 */
export function inTransit(ends: readonly Portable[] | undefined, going: boolean): void {
  if (ends !== undefined) for (const { name } of ends) addon().channelInTransit(name, going);
}

export class Link {
  readonly gateway = gateway();
  readonly name: number;
  readonly member: number;
  /** Opens an end that has come in a message. */
  readonly claimEnd: OpenEnd;
  readonly #pending = new Map<number, Pending>();
  /** The tickets among them that wait for a value. */
  readonly #receipts = new Set<number>();
  #enrolled = false;

  constructor(name: number, member: number, claimEnd: OpenEnd) {
    this.name = name;
    this.member = member;
    this.claimEnd = claimEnd;
  }

  get closed(): boolean {
    return addon().channelIsClosed(this.member);
  }

  get size(): number {
    return addon().channelSize(this.member);
  }

  get capacity(): number {
    return addon().channelCapacity(this.member);
  }

  /** Spinning is of no use behind an earlier wait, which goes first. */
  get maySpin(): 0 | 1 {
    return this.#pending.size === 0 ? 1 : 0;
  }

  /**
   * Whether a receive on this thread still waits once those that can have been served. The oldest
   * value goes to whoever asks first, so a later receive would otherwise take an earlier one's.
   */
  isReceiveAhead(): boolean {
    if (this.#receipts.size === 0) return false;
    this.wake();
    return this.#receipts.size > 0;
  }

  /** Counts this thread as a sender. */
  enrol(): void {
    if (!this.#enrolled) addon().channelEnrol(this.name);
    this.#enrolled = true;
  }

  close(error: unknown): void {
    let cause: Uint8Array;
    try {
      cause = encode(error ?? undefined);
    } catch (uncloneable) {
      cause = encode(uncloneable);
    }
    addon().channelClose(this.member, cause);
    this.wake();
  }

  resize(capacity: number): void {
    addon().channelResize(this.member, capacity);
    this.wake();
  }

  /** The error for `operation`, now that the channel is closed. */
  refusal(operation: string, details?: ErrorDetails & { value: unknown }): unknown {
    const bytes = addon().channelCause(this.member);
    const cause =
      bytes === null
        ? new WorkerDiedError('every thread that sent to it has ended')
        : new Decoder(new Memory(new Uint8Array(bytes).buffer), 0, () => undefined).value();
    return closedError(operation, { ...details, cause });
  }

  /** Starts to wait for room or for a value, and gives the ticket. */
  enlist(forRoom: boolean, pending: Pending): number {
    const ticket = addon().channelAwait(this.member, forRoom, group);
    if (!forRoom) this.#receipts.add(ticket);
    return this.track(ticket, pending);
  }

  track(ticket: number, pending: Pending): number {
    if (this.#pending.size === 0) {
      hold();
      sleepers.set(this.member, this);
    }
    this.#pending.set(ticket, pending);
    return ticket;
  }

  /** Drops a wait that the channel has ended. */
  untrack(ticket: number): boolean {
    if (!this.#pending.delete(ticket)) return false;
    this.#receipts.delete(ticket);
    if (this.#pending.size === 0) {
      sleepers.delete(this.member);
      release();
    }
    return true;
  }

  /** Ends a wait, unless it has ended, and gives the number of its values that were not sent. */
  withdraw(ticket: number): number {
    return this.untrack(ticket) ? addon().channelWithdraw(this.member, ticket) : 0;
  }

  wake(): void {
    while (this.#pending.size > 0) {
      const ticket = addon().channelNextWoken(this.member);
      if (ticket === 0) return;
      this.#pending.get(ticket)?.look();
    }
  }

  /**
   * Blocks until the wait that `begin` starts has ended. It serves this thread's other waits on the
   * channel meanwhile, since they may be ahead. If time runs out or the task is cancelled, it gives
   * the reason, and the caller withdraws.
   */
  block(operation: string, ms: number, begin: () => number): Error | undefined {
    const end = now() + ms;
    addon().channelSetBlocking(this.member, true);
    try {
      const ticket = begin();
      for (this.wake(); this.#pending.has(ticket); this.wake()) {
        if (isCanceled()) return currentScope()!.reason;
        for (const chore of chores) chore();
        const left = end - now();
        if (left <= 0) return new TimeoutError(`${operation}: timed out after ${ms} ms`);
        addon().channelBlock(this.member, Math.min(left, BLOCK_SLICE_MS));
      }
      return undefined;
    } finally {
      addon().channelSetBlocking(this.member, false);
      this.wake();
    }
  }
}
