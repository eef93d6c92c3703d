import { MillraceError, ProtocolError, type LimitError } from '../../native/errors.js';
import type { Parcel, Step } from '../parcel.js';
import type { Form } from '../protocol/reading.js';
import { ReplyError } from '../protocol/reply-error.js';
import type { CommandOutcome } from '../request.js';
import { failureOf } from './failure.js';

type Failure = ReplyError | LimitError | undefined;

/** Gathers the replies to a parcel, with no I/O of its own. */
export class Tally {
  /** Set if the replies show that the connection is no longer fit for other commands. */
  fault: MillraceError | undefined = undefined;
  protected readonly parcel: Parcel;
  protected readonly peer: string;
  readonly #outcomes: CommandOutcome<unknown>[] = [];

  #asking: boolean;

  protected constructor(parcel: Parcel, peer: string) {
    this.#asking = parcel.asking === true;
    this.parcel = parcel;
    this.peer = peer;
  }

  static of(parcel: Parcel, peer: string): Tally {
    return parcel.transaction ? new TransactionTally(parcel, peer) : new Tally(parcel, peer);
  }

  /** The step whose reply comes next. */
  get step(): Step {
    return this.parcel.steps[this.#outcomes.length]!;
  }

  get form(): Form {
    return this.#asking ? 'ignore' : this.nextForm();
  }

  /** Takes a reply, and says whether that was the last. */
  receive(reply: unknown, failure: Failure): boolean {
    if (!this.#asking) return this.take(reply, failure);
    return (this.#asking = false);
  }

  protected nextForm(): Form {
    return this.step.reading.form;
  }

  protected take(reply: unknown, failure: Failure): boolean {
    const { command, reading } = this.step;
    try {
      if (failure !== undefined) throw failure;
      this.#outcomes.push({ ok: true, value: command.resultOf(reply, reading) });
    } catch (error) {
      this.#outcomes.push({ ok: false, error: failureOf(command.name, this.peer, error, true) });
    }
    return this.#outcomes.length === this.parcel.steps.length;
  }

  /** What the caller gets, or else throws. */
  result(): unknown {
    if (this.parcel.result === 'outcomes') return this.#outcomes;
    const values = this.#outcomes.map((outcome) => {
      if (outcome.ok) return outcome.value;
      throw outcome.error;
    });
    return this.parcel.result === 'only' ? values[0] : values;
  }
}

/** MULTI's reply, one for each command as it is queued, and then EXEC's, which holds the results. */
class TransactionTally extends Tally {
  #before = 0;
  #executing = false;
  #multiError: Failure = undefined;
  #queueError: MillraceError | undefined = undefined;
  #error: MillraceError | undefined = undefined;

  protected override nextForm(): Form {
    if (this.#executing) return super.nextForm();
    return this.#before > this.parcel.steps.length ? 'count' : 'ignore';
  }

  protected override take(reply: unknown, failure: Failure): boolean {
    if (this.#executing) return super.take(reply, failure);
    const { steps } = this.parcel;
    const index = this.#before++;
    if (index > steps.length) return this.#executed(reply, failure);
    if (index === 0) this.#multiError = failure;
    else if (failure)
      this.#queueError ??= failureOf(steps[index - 1]!.command.name, this.peer, failure, true);
    return false;
  }

  override result(): unknown {
    if (this.#error !== undefined) throw this.#error;
    return super.result();
  }

  #executed(reply: unknown, failure: Failure): boolean {
    const { peer } = this;
    const { length } = this.parcel.steps;
    if (this.#multiError !== undefined) {
      const cause = failureOf('MULTI', peer, this.#multiError, true);
      const message = `${cause.message}; the commands behind it ran outside a transaction`;
      this.#error = new MillraceError('NOT_ATOMIC', message, { cause, sent: true });
    } else if (failure instanceof ReplyError) {
      const cause = this.#queueError;
      this.#error = new ReplyError(failure.reply, { command: 'EXEC', peer, sent: true, cause });
      // Only these errors say that the server has left the transaction. Otherwise it would queue
      // the commands of every other caller.
      if (/^(EXECABORT|MOVED|ASK|TRYAGAIN|CLUSTERDOWN|CROSSSLOT)$/.test(failure.code)) {
        this.parcel.onNotRun?.(this.#error);
      } else {
        this.fault = new ProtocolError(`EXEC failed: ${failure.reply}`);
      }
    } else if (reply === null) {
      const message = `a transaction on ${peer} did not run, because a watched key had changed`;
      this.#error = new MillraceError('CONFLICT', message, { sent: true });
      this.parcel.onNotRun?.(this.#error);
    } else if (reply === length) {
      this.#executing = true;
      return length === 0;
    } else {
      this.fault = new ProtocolError(`the reply to EXEC does not hold ${length} results`);
      this.#error = failureOf('EXEC', peer, this.fault, true);
    }
    return true;
  }
}
