import { ClosedError, type ErrorDetails } from '../native/errors.js';

/** `CLOSED`, from a channel. Its `cause` is the error that the channel was closed with, if any. */
export class ChannelClosedError extends ClosedError {
  /** On a refused send: the value, handed back. */
  declare readonly value?: unknown;
  /** From `select`: the arm that was closed. */
  declare readonly key?: string;

  constructor(message: string, details: ErrorDetails & { value?: unknown; key?: string } = {}) {
    super(message, details);
    // The value is not enumerable, so that logging the error does not log the payload.
    if ('value' in details) Object.defineProperty(this, 'value', { value: details.value });
    if (details.key !== undefined) this.key = details.key;
  }
}

/** The error for `operation` on a channel that was closed with `details.cause`, or with nothing. */
export function closedError(
  operation: string,
  details: ErrorDetails & { value?: unknown },
): ChannelClosedError {
  const why = details.cause instanceof Error ? `: ${details.cause.message}` : '';
  return new ChannelClosedError(`${operation}: the channel is closed${why}`, details);
}

/** Whether `error` only says that a channel has ended in the ordinary way. */
export function isPlainEnd(error: unknown): boolean {
  return error instanceof ChannelClosedError && error.cause === undefined;
}
