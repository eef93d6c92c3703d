import { CanceledError } from '../native/errors.js';
import { completed, currentScope, excused, failed, isCancellation } from '../task/internal.js';

/** The `transferred` of an error, or 0 if it has none that makes sense. */
export function transferredBy(error: unknown, max: number): number {
  const count = (error as { transferred?: unknown } | null | undefined)?.transferred;
  return Number.isInteger(count) ? Math.max(0, Math.min(count as number, max)) : 0;
}

/** Whether `error` is the running task's cancellation. */
export function isOwnCancellation(error: unknown): boolean {
  const reason = currentScope()?.reason;
  return reason !== undefined && isCancellation(error, reason);
}

/** The error for `caller` to raise after moving so many bytes. A stream's own keeps its identity. */
export function withTransferred(caller: string, error: unknown, transferred: number): unknown {
  // One reason is shared by every wait that a cancellation reaches, so it cannot hold a count.
  if (error instanceof CanceledError || isOwnCancellation(error)) {
    const message = `${caller} was canceled after ${transferred} bytes`;
    return new CanceledError(message, { cause: currentScope()?.reason ?? error, transferred });
  }
  if (typeof error === 'object' && error !== null) Reflect.set(error, 'transferred', transferred);
  return error;
}

/** Throws the running task's cancellation, if there is one. */
export function throwIfCanceled(): void {
  const reason = currentScope()?.reason;
  if (reason !== undefined) throw reason;
}

/** Runs an operation made of several waits as one: it never throws, and may go unawaited if cancelled. */
export function composed<T>(body: () => Promise<T>): Promise<T> {
  const scope = currentScope();
  try {
    return excused(scope, body());
  } catch (error) {
    return failed(scope, error);
  }
}

/** Gives `value` as an operation that was ready at once does, within the budget and on the executor. */
export function paced<T>(value: T): Promise<T> {
  return completed(currentScope(), value);
}
