import { MillraceError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { NOT_SERVED } from '../connection/blocked.js';
import type { Connection } from '../connection/connection.js';
import { failureOf } from '../connection/failure.js';
import { blockingFor, describeParcel, parcelOf, type Parcel } from '../parcel.js';
import { Command } from '../protocol/command.js';
import { IGNORED } from '../protocol/reading.js';
import { ReplyError } from '../protocol/reply-error.js';

/** The longest that the server blocks at a time, and so about the longest that cancelling takes. */
const SLICE = 250;

/** No connection has this number. */
const TRIAL = parcelOf(new Command('CLIENT'), ['UNBLOCK', 0], IGNORED, Infinity);

/**
 * Sends blocking commands. Without the right to CLIENT UNBLOCK, the only way to stop one early is to
 * end its connection, and the server then drops a reply that holds an element. So for such a user a
 * command is cut into short waits, and cancelling lets the present one run out.
 */
export class Slicer {
  /** Undefined until the server has said. */
  mayUnblock: boolean | undefined = undefined;

  send(own: Connection, parcel: Parcel): Promise<unknown> {
    const { command, reading } = parcel.steps[0]!;
    // XREAD takes nothing, and its `$` would mean a later entry in each slice.
    const takes =
      parcel.steps.length === 1 && command.name !== 'XREAD' && reading.form !== 'ignore';
    return takes && !this.mayUnblock ? this.#sendWithCare(own, parcel) : own.sendParcel(parcel);
  }

  async #sendWithCare(own: Connection, parcel: Parcel): Promise<unknown> {
    if (this.mayUnblock === undefined) await this.#findOut(own, parcel);
    if (this.mayUnblock !== false) return own.sendParcel(parcel);
    const end = now() + parcel.steps[0]!.blockTime!;
    for (let first = true; ; first = false) {
      const left = end - now();
      const short = blockingFor(parcel, Math.min(left, SLICE));
      if (short === undefined) return own.sendParcel(parcel);
      const deadline = first ? parcel.deadline : undefined;
      try {
        const slice = left > SLICE ? 'more' : 'last';
        const result = await own.sendParcel({ ...short, deadline, slice });
        if (result !== NOT_SERVED) return result;
      } catch (error) {
        throw first || (error as MillraceError).sent ? error : restated(error, own, parcel, true);
      }
    }
  }

  async #findOut(own: Connection, parcel: Parcel): Promise<void> {
    const { deadline, impatient = false } = parcel;
    try {
      await own.sendParcel({ ...TRIAL, deadline, impatient, resend: true });
      this.mayUnblock = true;
    } catch (error) {
      if (!(error instanceof ReplyError)) throw restated(error, own, parcel, false);
      // A server from before RESP3 and ACLs takes only whole seconds, so nothing is cut up for it.
      if (error.code === 'NOPERM') this.mayUnblock = false;
      else if (error.code === 'ERR') this.mayUnblock = own.link?.protocol !== 3;
    }
  }
}

/** The failure of one step, as that of the caller's command. */
function restated(error: unknown, own: Connection, parcel: Parcel, sent: boolean): MillraceError {
  const { cause } = error as Error;
  return failureOf(
    describeParcel(parcel),
    own.peer,
    cause instanceof MillraceError ? cause : error,
    sent,
  );
}
