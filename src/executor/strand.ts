import { isThenable, outsideTasks, Queue } from '../task/internal.js';
import type { ExecutionContext } from './context.js';
import { currentExecutor, LocalExecutor } from './event-loop.js';
import { checkLocalExecutor, runJob, runningExecutor, type Executor } from './executor.js';
import { QueuedJob } from './jobs.js';

class Strand extends LocalExecutor {
  readonly context: ExecutionContext | undefined;
  override readonly inner: Executor;
  readonly #jobs = new Queue<QueuedJob>();
  /** Jobs that have begun and not ended: one, and those that it has dispatched inline. */
  #active = 0;
  #scheduled = false;

  constructor(inner: Executor) {
    super();
    this.context = inner.context;
    this.inner = inner;
  }

  protected enqueue(job: () => unknown): void {
    const queued = new QueuedJob(job);
    this.#jobs.push(queued);
    try {
      this.#schedule();
    } catch (error) {
      this.#jobs.remove(queued);
      throw error;
    }
  }

  // A task of this strand that a foreign promise has woken must not cut in on a suspended job.
  protected override callerIsHere(): boolean {
    return super.callerIsHere() && (this.#active === 0 || runningExecutor() === this);
  }

  protected override runInline(job: () => unknown): void {
    this.#occupy(() => runJob(this, job));
  }

  #schedule(): void {
    if (this.#scheduled || this.#active > 0 || this.#jobs.first === undefined) return;
    this.#scheduled = true;
    try {
      this.inner.post(this.#runNext);
    } catch (error) {
      this.#scheduled = false;
      throw error;
    }
  }

  // One job a turn, so that a busy strand shares the executor under it.
  readonly #runNext = (): unknown => {
    this.#scheduled = false;
    if (this.#active > 0) return undefined;
    return this.#occupy(() => this.#jobs.shift()!.runOn(this));
  };

  #occupy(run: () => unknown): unknown {
    this.#active++;
    this.context?.workBegan();
    let result: unknown;
    try {
      result = run();
    } finally {
      // A lazy task starts when it is adopted, and like the job it is under no task.
      if (isThenable(result))
        result = outsideTasks(() => Promise.resolve(result).finally(this.#vacate));
      else this.#vacate();
    }
    return result;
  }

  readonly #vacate = (): void => {
    this.#active--;
    try {
      this.#schedule();
    } finally {
      this.context?.workEnded();
    }
  };
}

/**
 * An executor that runs its jobs on `executor`, one at a time and in order. An async job holds the
 * strand until its promise settles, so it must not wait for a later job of the same strand.
 */
export function strand(executor: Executor = currentExecutor()): Executor {
  checkLocalExecutor('strand', executor);
  return new Strand(executor);
}
