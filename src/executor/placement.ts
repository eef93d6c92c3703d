import { systemClock, type Clock, type Placement } from '../task/internal.js';
import type { Executor } from './executor.js';

let resumptions = 0;

/** Grows whenever a job resumes a task, whose code then runs in the microtasks after that job. */
export function resumptionCount(): number {
  return resumptions;
}

/** Resumes a subtree of tasks through an executor. */
export class ExecutorPlacement implements Placement {
  readonly executor: Executor;
  readonly clock: Clock;

  constructor(executor: Executor) {
    this.executor = executor;
    this.clock = executor.context?.clock ?? systemClock;
  }

  resume<T>(settle: (value: T) => void, value: T): void {
    try {
      this.executor.post(() => {
        resumptions++;
        settle(value);
      });
    } catch {
      // The operation has had its effect, so the task must learn of it, even in the wrong place.
      settle(value);
    }
  }
}
