import { TimeoutError, type CanceledError } from '../native/errors.js';
import { afterTurn, spend } from './budget.js';
import { ignore, isCancellation } from './failure.js';
import type { Placement, Scope } from './scope.js';

type Settle = (value: unknown) => void;

// One executor function serves every promise, so that a wait allocates no closure of its own.
let capturedResolve: Settle | undefined;
let capturedReject: Settle | undefined;

function capture(resolve: (value: never) => void, reject: Settle): void {
  capturedResolve = resolve as Settle;
  capturedReject = reject;
}

/**
 * One pending operation: a node of its scope's list of waits.
 *
 * The fields are assigned rather than defined, and are not `#private`, because this constructor
 * sees every subclass, and V8 has a fast path for that only with plain assignment.
 */
export abstract class Wait<T> {
  declare readonly promise: Promise<T>;
  declare olderWait: Wait<unknown> | undefined;
  declare private newerWait: Wait<unknown> | undefined;
  declare private waitScope: Scope | undefined;
  declare private resolvePromise: Settle | undefined;
  declare private rejectPromise: Settle | undefined;

  /** A wait made in a scope that is cancelled already is never told so: check `reason` first. */
  constructor(scope: Scope | undefined) {
    const older = scope?.lastWait;
    this.promise = new Promise<T>(capture);
    this.resolvePromise = capturedResolve;
    this.rejectPromise = capturedReject;
    capturedResolve = capturedReject = undefined;
    this.waitScope = scope;
    this.olderWait = older;
    this.newerWait = undefined;
    if (older !== undefined) older.newerWait = this;
    if (scope !== undefined) scope.lastWait = this;
  }

  get settled(): boolean {
    return this.resolvePromise === undefined;
  }

  /** Called at most once, synchronously, while unsettled. The subclass settles now or later. */
  abstract cancel(reason: CanceledError): void;

  /** What is being waited for, as `taskTree()` shows it. */
  abstract describe(): string;

  /** Settles the wait, unless it is settled, and resumes the task on its executor. */
  resolve(value: T): void {
    const settle = this.resolvePromise;
    if (settle === undefined) return;
    const placement = this.leaveScope();
    if (placement === undefined) settle(value);
    else placement.resume(settle, value);
  }

  /** As `resolve`, with an error. */
  reject(error: unknown): void {
    const settle = this.rejectPromise;
    if (settle === undefined) return;
    excuseCancellation(this.waitScope, this.promise, error);
    const placement = this.leaveScope();
    if (placement === undefined) settle(error);
    else placement.resume(settle, error);
  }

  /**
   * As `resolve`, for a wait that other code on this thread ends rather than the event loop. It
   * counts against the budget, since two tasks can wake each other for ever.
   */
  handOver(value: T): void {
    const settle = this.resolvePromise;
    if (settle !== undefined) settleWithinBudget(this.leaveScope(), settle, value);
  }

  /** As `handOver`, with an error. */
  handOverError(error: unknown): void {
    const settle = this.rejectPromise;
    if (settle === undefined) return;
    excuseCancellation(this.waitScope, this.promise, error);
    settleWithinBudget(this.leaveScope(), settle, error);
  }

  private leaveScope(): Placement | undefined {
    this.resolvePromise = this.rejectPromise = undefined;
    const scope = this.waitScope;
    if (scope === undefined) return undefined;
    const { olderWait, newerWait } = this;
    if (olderWait !== undefined) olderWait.newerWait = newerWait;
    if (newerWait !== undefined) newerWait.olderWait = olderWait;
    else scope.lastWait = olderWait;
    this.waitScope = this.olderWait = this.newerWait = undefined;
    return scope.phase === 'finished' ? undefined : scope.placement;
  }
}

function settleWithinBudget(
  placement: Placement | undefined,
  settle: Settle,
  value: unknown,
): void {
  if (placement !== undefined) placement.resume(settle, value);
  else if (spend()) settle(value);
  else afterTurn(settle, value);
}

// A task that holds two promises unwinds at the first, and never gets to await the second.
function excuseCancellation(scope: Scope | undefined, promise: Promise<unknown>, error: unknown) {
  if (scope?.reason === undefined) return;
  if (!isCancellation(error, scope.reason) && !(error instanceof TimeoutError)) {
    // The task's own code may yet catch this, so it is taken over only where that changes no outcome.
    if (scope.phase !== 'draining' || scope.outcome !== 'failed') return;
    scope.fail(error);
  }
  promise.then(undefined, ignore);
}

/** Gives a promise made of several waits the same allowance when it ends in cancellation. */
export function excused<T>(scope: Scope | undefined, promise: Promise<T>): Promise<T> {
  if (scope === undefined) return promise;
  const result: Promise<T> = promise.catch((error: unknown) => {
    excuseCancellation(scope, result, error);
    throw error;
  });
  return result;
}

// Shared, because under `AsyncLocalStorage` on Node 20 every new promise runs a hook.
const DONE = Promise.resolve();

/** The result of an operation that was ready at once. Past the budget, it comes a turn later. */
export function completed<T>(scope: Scope | undefined, value: T): Promise<T> {
  const placement = scope?.placement;
  if (placement === undefined && spend()) {
    return value === undefined ? (DONE as Promise<T>) : Promise.resolve(value);
  }
  return new Promise<T>((resolve) => settleWithinBudget(placement, resolve as Settle, value));
}

/** As `completed`, for an operation that failed at once, or was refused with `scope.reason`. */
export function failed(scope: Scope | undefined, error: unknown): Promise<never> {
  const promise = new Promise<never>(capture);
  const reject = capturedReject!;
  capturedResolve = capturedReject = undefined;
  excuseCancellation(scope, promise, error);
  settleWithinBudget(scope?.placement, reject, error);
  return promise;
}
