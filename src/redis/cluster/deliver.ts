import { ConnectionLostError, MillraceError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { failureOf } from '../connection/failure.js';
import { blockingFor, blockTimeOfParcel, describeParcel, type Parcel } from '../parcel.js';
import type { Journey } from './journey.js';

const SECOND = 1000;
const ASKING = Buffer.from('*1\r\n$6\r\nASKING\r\n');

/** Sends a parcel to one node after another, until one runs it or it may not be sent again. */
export async function deliver(parcel: Parcel, journey: Journey): Promise<unknown> {
  const wontWait = parcel.failOffline === true;
  let sentBefore = false;
  try {
    for (;;) {
      const node = journey.node();
      // An error among a transaction's results can look like a redirect, though the rest has run.
      let mayHaveRun = parcel.transaction;
      const began = now();
      try {
        return await node.hub.route.sendParcel({
          ...parcel,
          bytes: journey.asking ? Buffer.concat([ASKING, parcel.bytes]) : parcel.bytes,
          asking: journey.asking,
          deadline: journey.deadline,
          // A node that has not been needed before has no link yet, which says nothing of its health.
          failOffline: wontWait && !node.healthy,
          impatient: wontWait || journey.hasChoice,
          onNotRun: () => (mayHaveRun = false),
        });
      } catch (error) {
        const resend = parcel.resend === true && error instanceof ConnectionLostError;
        // A node's own connection may have sent it twice before the redirect came.
        if (parcel.resend) sentBefore ||= (error as MillraceError).sent === true;
        if (!resend && mayHaveRun && (error as MillraceError).sent !== false) throw error;
        if ((error as MillraceError).sent) parcel = afterBlocking(parcel, now() - began, journey);
        await journey.recover(node, error, resend);
      }
    }
  } catch (error) {
    if (!sentBefore || !(error instanceof MillraceError) || error.sent === true) throw error;
    throw failureOf(describeParcel(parcel), journey.peer, error, true);
  }
}

/** What is left to send of a command that a node has held for `ms`. */
function afterBlocking(parcel: Parcel, ms: number, journey: Journey): Parcel {
  const blockTime = blockTimeOfParcel(parcel);
  if (blockTime === undefined) return parcel;
  journey.excuse(Math.min(ms, blockTime));
  if (ms < SECOND) return parcel;
  if (blockTime === Infinity) {
    journey.startOver();
    return parcel;
  }
  // Whole seconds are taken off, since an old server takes no other timeout.
  const seconds = Math.min(Math.floor(ms / SECOND), Math.ceil(blockTime / SECOND) - 1);
  return blockingFor(parcel, blockTime - seconds * SECOND) ?? parcel;
}
