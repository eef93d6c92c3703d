import * as errors from '../../native/errors.js';
import type { ErrorDetails, MillraceError } from '../../native/errors.js';
import { ReplyError } from '../protocol/reply-error.js';

const KINDS = [
  errors.CanceledError,
  errors.TimeoutError,
  errors.ClosedError,
  errors.LimitError,
  errors.ProtocolError,
  errors.ConnectionLostError,
];

/** A caller's own error, of the same class and code as `cause`, which many callers may share. */
export function failureOf(
  operation: string,
  peer: string,
  cause: MillraceError,
  sent: boolean,
): MillraceError {
  if (cause instanceof ReplyError) {
    return new ReplyError(cause.reply, { command: cause.command ?? operation, peer, sent });
  }
  const subject = cause.message.includes(peer) ? operation : `${operation} on ${peer}`;
  const message = `${subject}: ${cause.message}`;
  const details: ErrorDetails = { cause, sent };
  const Kind = KINDS.find((kind) => cause instanceof kind);
  return Kind ? new Kind(message, details) : new errors.SystemError(cause.code, message, details);
}
