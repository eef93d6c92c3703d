import { afterReadyCode, systemClock, type Clock, type Placement } from '../task/internal.js';
import type { Executor } from './executor.js';

/** How often a check makes way for tasks that are ready, which may be so for ever. */
const MAX_DEFERRALS = 1024;

let resumptions = 0;

/** Grows whenever a job resumes a task, whose code then runs in the microtasks after that job. */
export function resumptionCount(): number {
  return resumptions;
}

/** Resumes a subtree of tasks through an executor. */
export class ExecutorPlacement implements Placement {
  readonly executor: Executor;
  readonly clock: Clock;
  /** Resumptions that have been posted, and have not run. */
  #queued = 0;

  constructor(executor: Executor) {
    this.executor = executor;
    this.clock = executor.context?.clock ?? systemClock;
  }

  resume<T>(settle: (value: T) => void, value: T): void {
    this.#queued++;
    this.#post(() => {
      this.#queued--;
      settle(value);
    });
  }

  // Here even a wait that is ready takes a job, where on the event loop it takes a microtask.
  afterReadyCode(check: () => void, deferrals = 0): void {
    afterReadyCode(() => {
      if (this.#queued === 0 || deferrals === MAX_DEFERRALS) check();
      else this.#post(() => this.afterReadyCode(check, deferrals + 1));
    });
  }

  #post(step: () => void): void {
    try {
      this.executor.post(() => {
        resumptions++;
        step();
      });
    } catch {
      // The operation has had its effect, so the task must learn of it, even in the wrong place.
      step();
    }
  }
}
