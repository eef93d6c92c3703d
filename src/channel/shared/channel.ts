import { PORTABLE, type Portable } from '../../codec/index.js';
import { addon } from '../../native/addon.js';
import { driver } from '../../native/driver.js';
import { ClosedError } from '../../native/errors.js';
import { checkCount, kindOf } from '../../task/internal.js';
import type { Offer, WaitOptions } from '../types.js';
import { BOTH, RECEIVER, SENDER, type HandleFields } from './handle.js';
import { Link } from './link.js';
import { LinkReceiver } from './receiver.js';
import { LinkSender } from './sender.js';
import type { SharedChannel, SharedHandle } from './types.js';

class LinkChannel<T> extends LinkReceiver<T> implements SharedChannel<T> {
  readonly sender: LinkSender<T>;
  readonly receiver: LinkReceiver<T>;
  readonly #link: Link;

  constructor(link: Link) {
    super(link);
    this.sender = new LinkSender(link);
    this.receiver = new LinkReceiver(link);
    this.#link = link;
  }

  override get [PORTABLE](): Portable {
    return { name: this.#link.name, role: BOTH, link: this.#link };
  }

  override get capacity(): number {
    return this.#link.capacity;
  }

  override set capacity(capacity: number) {
    this.#link.resize(checkCount('sharedChannel: the capacity', capacity));
  }

  send(value: T, options?: WaitOptions): Promise<void> {
    return this.sender.send(value, options);
  }

  trySend(value: T): boolean {
    return this.sender.trySend(value);
  }

  sendSync(value: T, options?: WaitOptions): void {
    this.sender.sendSync(value, options);
  }

  sendAll(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    return this.sender.sendAll(values, options);
  }

  offer(value: T): Offer {
    return this.sender.offer(value);
  }
}

// One link for each channel, so that a blocking call can serve all of this thread's waits on it.
const links = new Map<number, WeakRef<Link>>();
const departures = new FinalizationRegistry<{ name: number; member: number }>((gone) => {
  if (links.get(gone.name)?.deref() === undefined) links.delete(gone.name);
  addon().channelLeave(gone.member);
});

function linkTo(name: number): Link {
  let link = links.get(name)?.deref();
  if (link !== undefined) return link;
  const member = addon().channelJoin(driver(), name);
  if (member === 0) {
    throw new ClosedError('the handle is stale or forged: no thread holds such a shared channel');
  }
  link = new Link(name, member, claimEnd);
  links.set(name, new WeakRef(link));
  departures.register(link, { name, member });
  return link;
}

/** Opens an end that another thread keeps alive meanwhile. */
export function borrowEnd(name: number, role: number): unknown {
  const link = linkTo(name);
  if (role === BOTH) return new LinkChannel(link);
  if (role === RECEIVER) return new LinkReceiver(link);
  link.enrol();
  return new LinkSender(link);
}

/** Opens an end that was counted as in transit. */
export function claimEnd(name: number, role: number): unknown {
  const end = borrowEnd(name, role);
  addon().channelInTransit(name, false);
  return end;
}

/**
 * Makes a channel that any thread can use, which buffers up to `capacity` values. With 0, a send
 * waits for a receiver; with `Infinity`, it never waits. The channel or either end can be a job's
 * argument or result, or a message; `toHandle` takes it to any other `Worker`.
 */
export function sharedChannel<T>(capacity = 0): SharedChannel<T> {
  checkCount('sharedChannel: the capacity', capacity);
  return claimEnd(addon().channelCreate(capacity), BOTH) as SharedChannel<T>;
}

/**
 * Gives the channel or end that `toHandle` was called on, on any thread of this process.
 *
 * @throws {ClosedError} if the handle is stale or forged.
 */
export function openShared<End>(handle: SharedHandle<End>): End {
  const { sharedChannel: name, role, reservation } = (handle ?? {}) as unknown as HandleFields;
  const numbered = Number.isSafeInteger(name) && Number.isSafeInteger(reservation);
  if (!numbered || (role !== BOTH && role !== SENDER && role !== RECEIVER)) {
    throw new TypeError(`openShared takes what toHandle() gave, not ${kindOf(handle)}`);
  }
  const end = borrowEnd(name, role);
  addon().channelRedeem(reservation);
  return end as End;
}
