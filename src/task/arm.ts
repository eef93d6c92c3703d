// The protocol between `select` and whatever it chooses among. Every call in it is made on the
// selecting thread, and committing one arm withdraws the others before anything else can run, so
// no arm needs to know of another. A source on another thread takes part by waking this one, and
// only then taking the value and committing, if it is still enlisted.
import type { CanceledError } from '../native/errors.js';
import type { Queue } from './queue.js';
import { Wait } from './wait.js';

/** The key under which a selectable object keeps its arm. */
export const ARM = Symbol('millrace.arm');
/** From `poll`: the operation would have to wait, and has had no effect. */
export const NOT_READY = Symbol('not ready');
/** From `poll`: the operation cannot succeed, and `failure()` says why. */
export const FAILED = Symbol('failed');
/** From `refine`: the value is dropped, and the wait starts over. */
export const SKIP = Symbol('skip');

/** The waiting side. It gets one call, after the arm has dropped the enlistment, or none. */
export interface Choice {
  commit(value: unknown): void;
  fail(error: unknown): void;
}

export interface Enlistment {
  /** Takes the choice off the arm, with the operation undone. It may be called again. */
  withdraw(): void;
}

/** One operation that can be tried, waited for, and given up without effect. */
export interface Arm {
  /** Does the operation and gives its value, or gives `NOT_READY` or `FAILED`. */
  poll(): unknown;
  failure(): unknown;
  /** Follows a `poll` that was not ready, in the same tick. Never calls `choice` before returning. */
  enlist(choice: Choice): Enlistment;
  /** Turns a committed value into the caller's, or `SKIP`. It runs in the caller's own task. */
  readonly refine?: ((value: unknown) => unknown) | undefined;
}

/** A choice's place in an arm's queue. `cargo` is whatever the arm needs to keep with it. */
export class Enlisted<C = undefined> implements Enlistment {
  ahead: Enlisted<C> | undefined = undefined;
  behind: Enlisted<C> | undefined = undefined;
  readonly choice: Choice;
  readonly cargo: C;
  readonly #queue: Queue<Enlisted<C>>;

  constructor(queue: Queue<Enlisted<C>>, choice: Choice, cargo: C) {
    this.choice = choice;
    this.cargo = cargo;
    this.#queue = queue;
    queue.push(this);
  }

  withdraw(): void {
    this.#queue.remove(this);
  }
}

/** A wait on a single arm. */
export class ArmWait<T> extends Wait<T> implements Choice {
  declare protected enlistment: Enlistment;
  declare private description: string;

  /** Enlists on `arm`, which has just been found not ready. */
  on(arm: Pick<Arm, 'enlist'>, description: string): Promise<T> {
    this.description = description;
    this.enlistment = arm.enlist(this);
    return this.promise;
  }

  commit(value: unknown): void {
    this.handOver(value as T);
  }

  fail(error: unknown): void {
    this.handOverError(error);
  }

  cancel(reason: CanceledError): void {
    this.enlistment.withdraw();
    this.reject(reason);
  }

  describe(): string {
    return this.description;
  }
}
