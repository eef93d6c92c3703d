import { kindOf } from './checks.js';
import { TaskHandle } from './handle.js';
import { currentScope } from './scope.js';
import { bodyOf, nameIn, type Task, type TaskOptions, type Work } from './task.js';

/** Options of `spawn`. */
export interface SpawnOptions extends TaskOptions {
  /** Cancels the task when it aborts. If it has aborted already, the work never runs. */
  signal?: AbortSignal | undefined;
  /** Starts a new root on the event loop, which the running task neither waits for nor cancels. */
  detached?: boolean | undefined;
  /**
   * Cancels the task when its parent returns, rather than making the parent wait for it. With no
   * parent, it is cancelled when `main` ends.
   */
  daemon?: boolean | undefined;
}

const SPAWN_OPTIONS = ['name', 'signal', 'detached', 'daemon'];

/**
 * Starts `work` now, as a child of the running task. In a cancelled task it never runs.
 *
 * If it fails while nobody awaits it, the parent is cancelled and fails with that error; with no
 * parent, it is an unhandled rejection. Ending by cancellation is not a failure.
 */
export function spawn<T>(work: Work<T>, options?: SpawnOptions): Task<T> {
  const name = nameIn('spawn', options, SPAWN_OPTIONS);
  const signal = options?.signal;
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw new TypeError(`spawn: the signal must be an AbortSignal, not ${kindOf(signal)}`);
  }
  const handle: TaskHandle<T> =
    work instanceof TaskHandle ? work : new TaskHandle(bodyOf('spawn', work), name);
  if (handle.state === 'idle') {
    if (name !== undefined) handle.name = name;
    handle.start(options?.detached ? undefined : currentScope(), Boolean(options?.daemon), signal);
  } else if (signal !== undefined || options?.detached || options?.daemon) {
    throw new TypeError(`spawn: task ${handle.name} has already started, so it takes no options`);
  }
  return handle;
}
