// The tree of running work. Every walk over it is a loop, since it may be 100,000 levels deep.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { CanceledError } from '../native/errors.js';
import { isThenable } from './checks.js';
import type { Clock } from './clock.js';
import { cancellation, isCancellation, suppress } from './failure.js';
import type { Wait } from './wait.js';

/** Where a subtree resumes and tells the time, when that is not simply the event loop. */
export interface Placement {
  readonly clock: Clock;
  /** Calls `settle(value)` on the executor. Never throws. */
  resume<T>(settle: (value: T) => void, value: T): void;
  /** Calls `check` once the tasks that are ready here have run, or have had a long turn. */
  afterReadyCode?(check: () => void): void;
}

/** Whoever takes a scope's outcome. */
export interface Owner {
  /** Returns true to keep the parent from finishing until `scope.release()`. */
  scopeFinished(scope: Scope): boolean;
}

export type Outcome = 'fulfilled' | 'failed' | 'canceled';

/** Past this many bodies started inside one another, the next starts on a fresh stack. */
const MAX_NESTED_STARTS = 64;

const storage = new AsyncLocalStorage<Scope | undefined>();
let storageInUse = false;
let nestedStarts = 0;

/** Holds the scopes that have no parent. */
export const roots: { lastChild: Scope | undefined } = { lastChild: undefined };

/** The running task's scope. A callback that has outlived its task has none. */
export function currentScope(): Scope | undefined {
  if (!storageInUse) return undefined;
  const scope = storage.getStore();
  return scope === undefined || scope.phase === 'finished' ? undefined : scope;
}

/** Runs `fn`, and whatever it schedules, under no task. */
export function outsideTasks<T>(fn: () => T): T {
  return storageInUse ? storage.run(undefined, fn) : fn();
}

/** One body of work, with its children and its pending waits. */
export class Scope {
  /** Set once the scope is cancelled. A wait checks it first, and rejects before any effect. */
  reason: CanceledError | undefined = undefined;
  /** `draining` once the body has ended and only children remain. */
  phase: 'running' | 'draining' | 'finished' = 'running';
  /** Whether the body had ended before the cancellation came, and so never saw it. */
  canceledWhileDraining = false;
  outcome: Outcome = 'fulfilled';
  /** The value or the error, as `outcome` says. */
  result: unknown = undefined;
  /** A `daemon` is cancelled when its parent returns; a `shield` is not cancelled with it. */
  role: 'child' | 'daemon' | 'shield' = 'child';
  placement: Placement | undefined;
  parent: Scope | undefined;
  older: Scope | undefined;
  newer: Scope | undefined = undefined;
  lastChild: Scope | undefined = undefined;
  lastWait: Wait<unknown> | undefined = undefined;
  controller: AbortController | undefined = undefined;
  /** A name, or the body, whose name is read only if the tree is shown. */
  label: string | (() => unknown);
  owner: Owner | undefined;
  /** The owner's own: a group keeps the arm's index here. */
  slot = 0;

  constructor(parent: Scope | undefined, owner: Owner, label: string | (() => unknown)) {
    const family = parent ?? roots;
    const older = family.lastChild;
    this.placement = parent?.placement;
    this.parent = parent;
    this.older = older;
    this.label = label;
    this.owner = owner;
    if (older !== undefined) older.newer = this;
    family.lastChild = this;
  }

  /**
   * Runs `body` in this scope, unless it is cancelled already. It may finish before this returns.
   * `inBatch` is for calls made inside `batch`.
   */
  run(body: () => unknown, inBatch = false): void {
    if (this.role !== 'shield') this.reason ??= this.parent?.reason;
    if (this.reason !== undefined && !joinsRunningTask(body)) return this.threw(this.reason);
    if (nestedStarts >= MAX_NESTED_STARTS) return void Promise.resolve().then(() => this.run(body));

    storageInUse = true;
    nestedStarts++;
    let result: unknown;
    try {
      if (inBatch) storage.enterWith(this);
      result = inBatch ? invoke(body) : storage.run(this, invoke, body);
    } catch (error) {
      nestedStarts--;
      return this.threw(error);
    }
    nestedStarts--;
    if (result instanceof Promise) result.then(this.returned.bind(this), this.threw.bind(this));
    else this.returned(result);
  }

  /**
   * Calls `startChildren`, and restores the running scope once afterwards rather than after each
   * child. Switching scopes is most of what a trivial child costs.
   */
  batch(startChildren: () => void): void {
    storage.run(this, startChildren);
  }

  /** The body has ended with a value. */
  returned(value: unknown): void {
    if (this.outcome === 'fulfilled') this.result = value;
    if (this.lastChild !== undefined) cancelDaemonsFrom(this.lastChild);
    this.drain();
  }

  /** The body has ended with an error. */
  threw(error: unknown): void {
    this.#record(error);
    if (this.lastChild ?? this.lastWait ?? this.controller) this.#tearDown();
    this.drain();
  }

  /** The scope has no more to do itself, and finishes with its last child. */
  drain(): void {
    this.phase = 'draining';
    Scope.#finishFrom(this);
  }

  /** Makes `error` the outcome, or keeps it with an earlier one, and cancels what still runs. */
  fail(error: unknown): void {
    this.#record(error);
    this.#tearDown();
  }

  /** Cancels this scope and all below it, shields aside. Only the first call counts. */
  cancel(reason: CanceledError): void {
    if (this.reason !== undefined || this.phase === 'finished') return;
    // The whole subtree is marked before any callback runs, so none can see it half cancelled.
    const scopes: Scope[] = [this];
    const waits: Wait<unknown>[] = [];
    for (let i = 0; i < scopes.length; i++) {
      const scope = scopes[i]!;
      scope.reason = reason;
      scope.canceledWhileDraining = scope.phase === 'draining';
      for (let wait = scope.lastWait; wait !== undefined; wait = wait.olderWait) waits.push(wait);
      for (let child = scope.lastChild; child !== undefined; child = child.older) {
        if (child.reason === undefined && child.role !== 'shield' && child.phase !== 'finished') {
          scopes.push(child);
        }
      }
    }
    for (const wait of waits) if (!wait.settled) wait.cancel(reason);
    for (const scope of scopes) scope.controller?.abort(reason);
  }

  /** Lets go of the parent, after the owner has asked to hold it. */
  release(): void {
    Scope.#finishFrom(this.#unlink());
  }

  #record(error: unknown): void {
    if (this.reason !== undefined && isCancellation(error, this.reason)) {
      if (this.outcome !== 'fulfilled') return;
      this.outcome = 'canceled';
      this.result = error;
    } else {
      this.result = this.outcome === 'failed' ? suppress(this.result, error) : error;
      this.outcome = 'failed';
    }
  }

  #tearDown(): void {
    if (this.reason === undefined) {
      this.cancel(cancellation('the task was canceled because another failed', this.result));
    }
  }

  #unlink(): Scope | undefined {
    const { parent, older, newer } = this;
    if (older !== undefined) older.newer = newer;
    if (newer !== undefined) newer.older = older;
    else (parent ?? roots).lastChild = older;
    // A timer or a socket made in this scope keeps it alive, and must keep nothing else with it.
    this.parent = this.older = this.newer = this.owner = this.result = undefined;
    this.label = '';
    return parent;
  }

  static #finishFrom(scope: Scope | undefined): void {
    while (scope !== undefined && scope.phase === 'draining' && scope.lastChild === undefined) {
      scope.phase = 'finished';
      if (scope.owner!.scopeFinished(scope)) return;
      scope = scope.#unlink();
    }
  }
}

/** Whether `body` stands for a task that has started. It runs even when cancelled, to stop that. */
export function joinsRunningTask(body: () => unknown): boolean {
  return (body as { given?: { state: string } }).given?.state === 'running';
}

/** Cancels the daemons that have no parent, for a program that has ended. */
export function cancelRootDaemons(): void {
  cancelDaemonsFrom(roots.lastChild);
}

function cancelDaemonsFrom(last: Scope | undefined): void {
  const daemons: Scope[] = [];
  for (let child = last; child !== undefined; child = child.older) {
    if (child.role === 'daemon') daemons.push(child);
  }
  if (daemons.length === 0) return;
  const reason = daemonCancellation();
  for (const daemon of daemons) daemon.cancel(reason);
}

/** The reason given to a daemon whose parent has returned. */
export function daemonCancellation(): CanceledError {
  return cancellation('the daemon task was canceled because its parent returned');
}

// A thenable is adopted inside the scope, so that a lazy task that the body returns starts there.
function invoke(body: () => unknown): unknown {
  const result = body();
  return result instanceof Promise || !isThenable(result) ? result : Promise.resolve(result);
}
