import { checkOptions, isThenable, kindOf } from './checks.js';
import { TaskHandle } from './handle.js';

/** Where a task is in its life. It is `running` until its cleanup and its children have ended. */
export type TaskState = 'idle' | 'running' | 'fulfilled' | 'failed' | 'canceled';

/**
 * Work that runs once and can be cancelled. Awaiting it gives its outcome, and starts it if it is
 * idle; so does returning it from an async function.
 *
 * Cancellation: a cancelled task that awaits its own child gets the child's outcome, after the
 * child's cleanup. One that awaits any other task stops waiting, and that task runs on.
 */
export interface Task<T> extends PromiseLike<T>, AsyncDisposable {
  /** The name that was given, or else the function's. */
  readonly name: string;
  readonly state: TaskState;
  then<A = T, B = never>(
    onFulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    onRejected?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B>;
  /** As a promise's `catch`. Like `then`, it starts a task that is idle. */
  catch<B = never>(onRejected?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<T | B>;
  /** As a promise's `finally`. Like `then`, it starts a task that is idle. */
  finally(onSettled?: (() => void) | null): Promise<T>;
  /**
   * Cancels the task and its children; `cause` becomes that of their `CanceledError`. The promise
   * resolves when their cleanup has ended, and never rejects. Called from inside the task, it
   * resolves at once.
   *
   * Cancellation: none. A cancelled caller waits for the cleanup too.
   */
  cancel(cause?: unknown): Promise<void>;
}

/** Something to run: a task, or a function. A promise is neither, since it has started already. */
export type Work<T> = Task<T> | (() => T | PromiseLike<T>);

/** What a piece of work gives. */
export type ResultOf<W> =
  W extends Task<infer T> ? T : W extends () => infer R ? Awaited<R> : never;

/** Options of `task`. */
export interface TaskOptions {
  /** Shown by `taskTree()`. The default is the function's name. */
  name?: string | undefined;
}

const TASK_OPTIONS = ['name'];

/** Makes a lazy task. It runs once, when awaited or spawned, as a child of whoever starts it. */
export function task<T>(fn: () => T | PromiseLike<T>, options?: TaskOptions): Task<T> {
  return new TaskHandle<T>(bodyOf('task', fn), nameIn('task', options));
}

/** The function that runs `work`. A task given as work is cancelled with whatever runs it. */
export function bodyOf(caller: string, work: unknown): () => unknown {
  if (typeof work === 'function') return work as () => unknown;
  if (work instanceof TaskHandle) return Object.assign(() => work.join('own'), { given: work });
  if (isThenable(work)) {
    throw new TypeError(
      `${caller}: a promise has already started and cannot be canceled; ` +
        'pass a function that starts it, as in `() => fetchUser(id)` for `fetchUser(id)`',
    );
  }
  throw new TypeError(`${caller}: the work must be a function or a task, not ${kindOf(work)}`);
}

/** Checks `options`, and gives the name in them. */
export function nameIn(
  caller: string,
  options: TaskOptions | undefined,
  known: readonly string[] = TASK_OPTIONS,
): string | undefined {
  checkOptions(caller, options, known);
  const name = options?.name;
  if (name !== undefined && typeof name !== 'string') {
    throw new TypeError(`${caller}: the name must be a string, not ${kindOf(name)}`);
  }
  return name;
}
