import { MillraceError } from 'millrace';

/** Ends the run. The error is also raised as uncaught, since a race discards its losers' errors. */
export function fault(message: string, cause?: unknown): never {
  const error = new Error(message, cause === undefined ? {} : { cause });
  process.nextTick(() => {
    throw error;
  });
  throw error;
}

export function hasCode(error: unknown, codes: readonly string[]): error is MillraceError {
  return error instanceof MillraceError && codes.includes(error.code);
}
