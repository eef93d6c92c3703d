import { kindOf, outsideTasks } from '../task/internal.js';
import type { ExecutionContext } from './context.js';

/**
 * A cheap handle that says where jobs run. Write your own by implementing the three methods; it
 * must run every job that it accepts, once, on this thread.
 */
export interface Executor {
  /** The context behind it, if any: its clock, and what a work guard holds. */
  readonly context?: ExecutionContext | undefined;
  /** Queues `job`. It never runs before this returns. */
  post(job: () => unknown): void;
  /** Runs `job` at once if the caller is already on this executor, and otherwise queues it. */
  dispatch(job: () => unknown): void;
  /** Queues `job` as the caller's continuation. On a single thread that is the same as `post`. */
  defer(job: () => unknown): void;
}

let running: Executor | undefined;

/** The executor whose job is on the stack, if it is one of ours. */
export function runningExecutor(): Executor | undefined {
  return running;
}

/** Calls `job` as a job of `executor`, which is under no task. */
export function runJob(executor: Executor, job: () => unknown): unknown {
  const outer = running;
  running = executor;
  try {
    return outsideTasks(job);
  } finally {
    running = outer;
  }
}

/** Throws unless `executor` is one. */
export function checkExecutor(caller: string, executor: unknown): void {
  const candidate = executor as { post?: unknown; executor?: unknown } | null | undefined;
  if (typeof candidate?.post === 'function') return;
  const hint = candidate?.executor === undefined ? '' : "; pass the context's `executor`";
  throw new TypeError(`${caller} takes an executor, not ${kindOf(executor)}${hint}`);
}

/** Throws unless `executor` is one that can run a closure of this thread. */
export function checkLocalExecutor(caller: string, executor: Executor): void {
  // A context passed in its executor's place gets this advice too.
  const context = executor?.context ?? (executor as unknown as ExecutionContext | undefined);
  if (context?.runsOnThisThread === false) {
    throw new TypeError(
      `${caller}: a closure cannot change threads; ` +
        'export it from a module and call it through `pool.bind(url)`',
    );
  }
  checkExecutor(caller, executor);
}
