import { ClosedError } from '../native/errors.js';
import { setImmediate } from '../native/timers.js';
import type { Work } from '../task/index.js';
import {
  afterMicrotasks,
  bodyOf,
  checkDuration,
  checkMoment,
  checkOptions,
  currentScope,
  excused,
  Latch,
  outsideTasks,
  Queue,
} from '../task/internal.js';
import { ExecutionContext } from './context.js';
import { LocalExecutor } from './event-loop.js';
import type { Executor } from './executor.js';
import { QueuedJob } from './jobs.js';
import { resumptionCount } from './placement.js';
import { runOn } from './run-on.js';
import { VirtualClock } from './virtual-clock.js';

/** Jobs that run between turns of the real event loop, so that a busy context cannot starve it. */
const JOBS_PER_TURN = 256;

/** Options of a `ManualContext`. */
export interface ManualContextOptions {
  /** Where its clock starts: a `Date`, or milliseconds since the epoch. The default is now. */
  startTime?: Date | number | undefined;
}

class ManualExecutor extends LocalExecutor {
  readonly context: ManualContext;
  protected readonly enqueue: (job: () => unknown) => void;

  constructor(context: ManualContext, enqueue: (job: () => unknown) => void) {
    super();
    this.context = context;
    this.enqueue = enqueue;
  }
}

function realTurn(): Promise<void> {
  return new Promise((resolve) => void setImmediate(resolve));
}

function checkCanceled(): void {
  const reason = currentScope()?.reason;
  if (reason !== undefined) throw reason;
}

/**
 * A context for tests. Its jobs run only inside `poll`, `advance` and `run`, which reject with
 * what a job throws; and its tasks' `sleep`, `timeout` and `deadline` keep a virtual clock.
 */
export class ManualContext extends ExecutionContext {
  readonly executor: Executor = new ManualExecutor(this, (job) => this.#enqueue(job));
  /** @internal */
  override readonly clock: VirtualClock;
  readonly #jobs = new Queue<QueuedJob>();
  /** Raised by whatever may give a waiting `run` something to do. */
  readonly #stirred = new Latch();
  #drained = false;

  constructor(options?: ManualContextOptions) {
    super();
    checkOptions('ManualContext', options, ['startTime']);
    const epoch = checkMoment('startTime', options?.startTime ?? Date.now());
    this.clock = new VirtualClock(epoch, () => this.#stirred.raise());
  }

  /** The virtual time, in milliseconds since the epoch. */
  get now(): number {
    return this.clock.now();
  }

  /** The virtual milliseconds that have passed. */
  get elapsed(): number {
    return this.clock.elapsed;
  }

  /**
   * Runs jobs until none is ready, without moving the clock, and gives their number.
   *
   * Cancellation: stops between jobs. The rest stay queued.
   */
  poll(): Promise<number> {
    return this.advance(0);
  }

  /**
   * Moves the clock on by `ms`, running jobs and timers in order, and gives the number of jobs.
   *
   * Cancellation: stops between jobs, with the clock where it had got to.
   */
  advance(ms: number): Promise<number> {
    if (checkDuration('advance: the time', ms) === Infinity) {
      throw new RangeError('advance: the time must be finite; use run() to go on to the end');
    }
    return excused(currentScope(), this.#advanceTo(this.clock.elapsed + ms));
  }

  /**
   * Runs jobs until no job, work guard or `runOn` is outstanding, and gives their number. Whenever
   * none is ready, the clock jumps to the next timer.
   *
   * Cancellation: stops between jobs. The rest stay queued.
   */
  run(): Promise<number>;
  /**
   * Runs `work` on this context, driving it in the same way until the work ends.
   *
   * Cancellation: passed on to the work, and waited for.
   */
  run<T>(work: Work<T>): Promise<T>;
  run(work?: Work<unknown>): Promise<unknown> {
    const driving: Promise<unknown> =
      work === undefined
        ? this.#drive(() => this.idle)
        : this.#driveUntil(runOn(this.executor, bodyOf('run', work)));
    return excused(currentScope(), driving);
  }

  /** @internal */
  override workEnded(...args: Parameters<ExecutionContext['workEnded']>): void {
    super.workEnded(...args);
    this.#stirred.raise();
  }

  /** @internal */
  protected override async drain(residentsGone: Promise<void>): Promise<void> {
    try {
      await this.#driveUntil(residentsGone);
    } finally {
      this.#drained = true;
    }
  }

  #enqueue(job: () => unknown): void {
    if (this.#drained) throw new ClosedError('post: the context is closed');
    this.#jobs.push(new QueuedJob(job));
    this.workBegan();
    this.#stirred.raise();
  }

  async #advanceTo(limit: number): Promise<number> {
    let count = 0;
    do count += await this.#runReady();
    while (this.clock.ringNext(limit));
    this.clock.elapsed = Math.max(this.clock.elapsed, limit);
    return count;
  }

  // The driving is under no task, since cancelled work needs it in order to clean up.
  async #driveUntil<T>(result: Promise<T>): Promise<T> {
    let ended = false;
    const end = (): void => {
      ended = true;
      this.#stirred.raise();
    };
    result.then(end, end);
    await outsideTasks(() => this.#drive(() => ended));
    return result;
  }

  async #drive(finished: () => boolean): Promise<number> {
    let count = 0;
    for (;;) {
      count += await this.#runReady();
      if (this.#jobs.first !== undefined) continue;
      if (finished()) return count;
      if (this.clock.ringNext(Infinity)) continue;
      this.#stirred.up = false;
      await this.#stirred.wait('ManualContext.run');
    }
  }

  async #runReady(): Promise<number> {
    let count = 0;
    do {
      checkCanceled();
      for (let left = JOBS_PER_TURN; left > 0 && this.#jobs.first !== undefined; left--) {
        const resumed = resumptionCount();
        try {
          this.#jobs.shift()!.runOn(this.executor);
        } finally {
          this.workEnded();
        }
        count++;
        if (resumptionCount() !== resumed) await new Promise<void>(afterMicrotasks);
      }
      await realTurn();
    } while (this.#jobs.first !== undefined);
    return count;
  }
}
