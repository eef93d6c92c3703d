import {
  TimeoutError,
  type CanceledError,
  type LimitError,
  type MillraceError,
} from '../../native/errors.js';
import type { Scope } from '../../task/internal.js';
import { timeLeft, type Parcel } from '../parcel.js';
import type { ReplyNode } from '../protocol/nodes.js';
import type { ReplyError } from '../protocol/reply-error.js';
import { Alarm } from './alarm.js';
import { Batch } from './batch.js';
import type { CallOwner } from './call.js';
import type { Link } from './link.js';

/**
 * What came of asking. It is `missed` if the link was not blocked or the question was not sent, and
 * `unknown` if the answer was lost, so that the server may yet act on it.
 */
export type Answer = 'unblocked' | 'missed' | 'denied' | 'unknown';

/** Asks the server, over another connection, to unblock a link. */
export type Unblock = (link: Link, as: 'ERROR' | 'TIMEOUT', done: (answer: Answer) => void) => void;

/** The connection, as its blocking calls see it. */
export interface BlockedOwner extends CallOwner {
  readonly requestTimeout: number;
  /** Undefined on the shared connection, where a call that gives up just loses its reply. */
  readonly unblock: Unblock | undefined;
  readonly blocked: Set<Blocked>;
  /** Set when something may still be on its way to this connection, so that it is not reused. */
  tainted: boolean;
}

/** How long a server has to let go of a command before its connection is dropped. */
const UNBLOCK_DEADLINE = 3000;
const LONGEST_PAUSE = 100;

/** The result of a slice that found nothing, and is not the last. */
export const NOT_SERVED = Symbol('not served');

/**
 * A parcel that blocks. Giving up on one that was sent could lose the element that the server has
 * just taken for it, so it is unblocked, and whatever reply then comes decides the outcome.
 */
export class Blocked extends Batch {
  readonly #owner: BlockedOwner;
  readonly #deadline = new Alarm();
  readonly #retry = new Alarm();
  #reason: MillraceError | undefined = undefined;
  #asking = false;

  constructor(scope: Scope | undefined, owner: BlockedOwner, parcel: Parcel, blockTime: number) {
    super(scope, owner, parcel);
    this.expiry = undefined;
    this.patience = blockTime;
    this.#owner = owner;
    owner.blocked.add(this);
    const { requestTimeout } = owner;
    if (requestTimeout === 0) return;
    const expire = (ms: number): void =>
      this.interrupt(new TimeoutError(`no reply came in ${ms} ms`));
    this.#deadline.set(timeLeft(parcel, requestTimeout), () => {
      if (this.written) this.#deadline.set(blockTime, () => expire(requestTimeout + blockTime));
      else expire(requestTimeout);
    });
  }

  override cancel(reason: CanceledError): void {
    this.interrupt(reason);
  }

  /** Ends the wait for `reason`, unless a reply wins the race. */
  interrupt(reason: MillraceError): void {
    if (this.#reason !== undefined) return;
    const { link, unblock } = this.#owner;
    if (!this.written || link === undefined || unblock === undefined) return this.fail(reason);
    this.#reason = reason;
    this.#deadline.set(UNBLOCK_DEADLINE, () => link.lose(reason));
    if (this.parcel.slice !== undefined) return;
    // With several commands, an error for one would hide the element that another has taken.
    const as = this.parcel.steps.length === 1 ? 'ERROR' : 'TIMEOUT';
    const halfClose = (): void => {
      this.#owner.tainted = true;
      link.shutdown();
    };
    const ask = (pause: number): void => {
      this.#asking = true;
      unblock(link, as, (answer) => {
        this.#asking = false;
        if (this.settled) return;
        if (answer === 'denied') return halfClose();
        if (answer === 'unknown') this.#owner.tainted = true;
        // One request too many could reach the server late, and end the next borrower's command.
        if (answer === 'unblocked' && as === 'ERROR') return;
        // The request can overtake the command that it is about, so it is repeated.
        this.#retry.set(pause, () => ask(Math.min(2 * pause, LONGEST_PAUSE)));
      });
    };
    ask(2);
  }

  override receive(value: unknown, failure: ReplyError | LimitError | undefined): boolean {
    if (this.#reason !== undefined && failure?.code === 'UNBLOCKED') {
      this.#asking = false;
      this.fail(this.#reason);
    } else if (this.parcel.slice !== undefined && !this.settled && this.#isNull(value)) {
      if (this.#reason !== undefined) {
        this.fail(this.#reason);
      } else if (this.parcel.slice === 'more') {
        this.resolve(NOT_SERVED);
        this.left();
      }
    }
    return super.receive(value, failure);
  }

  #isNull(value: unknown): boolean {
    if (this.form === 'text' || this.form === 'bytes') return value === null;
    const node = Array.isArray(value) ? (value.at(-1) as ReplyNode) : undefined;
    return node?.type === 'null' && node.depth === 0;
  }

  override fail(cause: MillraceError): void {
    super.fail(this.#reason ?? cause);
  }

  override rewind(): Uint8Array | undefined {
    return this.#reason === undefined ? super.rewind() : undefined;
  }

  protected override left(): void {
    this.#deadline.clear();
    this.#retry.clear();
    this.#owner.tainted ||= this.#asking;
    this.#owner.blocked.delete(this);
    super.left();
  }
}
