import * as errors from '../../native/errors.js';
import { MillraceError } from '../../native/errors.js';
import { ReplyError } from '../protocol/reply-error.js';

const KINDS = [
  errors.CanceledError,
  errors.TimeoutError,
  errors.ClosedError,
  errors.LimitError,
  errors.ProtocolError,
  errors.ConnectionLostError,
];

/**
 * A caller's own error, of the same class and code as `thrown`, which many callers may share. What
 * is not a `MillraceError` came from decoding the reply, and becomes a `DECODE`.
 */
export function failureOf(
  operation: string,
  peer: string,
  thrown: unknown,
  sent: boolean,
): MillraceError {
  if (thrown instanceof ReplyError) {
    return new ReplyError(thrown.reply, { command: thrown.command ?? operation, peer, sent });
  }
  const reason = thrown instanceof Error ? thrown.message : 'the reply could not be decoded';
  const message = `${reason.includes(peer) ? operation : `${operation} on ${peer}`}: ${reason}`;
  const details = { cause: thrown, sent };
  if (!(thrown instanceof MillraceError)) return new MillraceError('DECODE', message, details);
  const Kind = KINDS.find((kind) => thrown instanceof kind);
  if (Kind !== undefined) return new Kind(message, details);
  const Coded = thrown instanceof errors.SystemError ? errors.SystemError : MillraceError;
  return new Coded(thrown.code, message, details);
}

/** For a call that will not wait for a link. `cause` is why there is none, if that is known. */
export function offline(cause: MillraceError | undefined): MillraceError {
  const message = `there is no connection${cause ? `: ${cause.message}` : ''}`;
  return new errors.ConnectionLostError(message, { cause });
}

/** The error of a call that was never queued. One about its arguments stays as it is. */
export function unsent(operation: string, peer: string, error: unknown): unknown {
  return error instanceof MillraceError ? failureOf(operation, peer, error, false) : error;
}

/** The loss of a link to a failed system call. */
export function brokenBy(cause: MillraceError): MillraceError {
  return new errors.ConnectionLostError(cause.message, { cause });
}

/** The loss of a link to a reply that no command was waiting for. */
export function unasked(failure: MillraceError | undefined): MillraceError {
  return failure instanceof ReplyError
    ? new errors.ConnectionLostError(`the server gave up: ${failure.reply}`, { cause: failure })
    : new errors.ProtocolError('the server sent a reply that no command had asked for');
}
