import { CanceledError } from '../native/errors.js';

const MAX_CAUSE_DEPTH = 8;
let canSkipStack = true;

/**
 * Makes the reason for a cancellation. It has no stack: capturing one costs more than a whole
 * race, and would show the canceller rather than the code that was waiting.
 */
export function cancellation(message: string, cause?: unknown): CanceledError {
  const details = cause === undefined ? undefined : { cause };
  if (!canSkipStack) return new CanceledError(message, details);
  const limit = Error.stackTraceLimit;
  try {
    Error.stackTraceLimit = 0;
  } catch {
    // The process has frozen `Error`, which it may do at any time.
    canSkipStack = false;
    return new CanceledError(message, details);
  }
  try {
    return new CanceledError(message, details);
  } finally {
    Error.stackTraceLimit = limit;
  }
}

/**
 * Whether an error from a cancelled task is only the cancellation coming back: as it is, as the
 * `AbortError` of an API that was given the signal, or wrapped as another error's `cause`.
 */
export function isCancellation(error: unknown, reason: CanceledError): boolean {
  if (error === reason || error instanceof CanceledError) return true;
  let link = error as Error | null | undefined;
  if (link?.name === 'AbortError') return true;
  for (let depth = 0; depth < MAX_CAUSE_DEPTH && link; depth++) {
    link = link.cause as Error | null | undefined;
    if (link === reason) return true;
  }
  return false;
}

/**
 * Keeps `later` in the `suppressed` array of `first`, and returns the error to raise. When `first`
 * cannot take the property, both go into an `AggregateError` that can.
 */
export function suppress(first: unknown, later: unknown): unknown {
  if (first === later) return first;
  if (typeof first === 'object' && first !== null) {
    const kept = (first as { suppressed?: unknown }).suppressed;
    if (Array.isArray(kept) && Object.isExtensible(kept)) {
      if (kept.at(-1) !== later) kept.push(later);
      return first;
    }
    if (kept === undefined && Reflect.set(first, 'suppressed', [later])) return first;
  }
  return new AggregateError([first, later], 'a second error was raised during teardown');
}

/** The errors that were raised while tearing down after `error`, oldest first. */
export function suppressedErrors(error: unknown): readonly unknown[] {
  const kept = (error as { suppressed?: unknown } | null | undefined)?.suppressed;
  return Array.isArray(kept) ? kept : [];
}

/** A handler for an outcome that nobody needs. */
export function ignore(): void {}
