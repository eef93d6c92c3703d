import { WaitGroup } from '../task/index.js';
import {
  cancellation,
  Latch,
  outsideTasks,
  systemClock,
  type Clock,
  type Scope,
} from '../task/internal.js';
import type { Executor } from './executor.js';
import { endInReverse, ServiceStore } from './services.js';

/** A place where jobs run, with the services that live as long as it does. */
export abstract class ExecutionContext extends ServiceStore implements AsyncDisposable {
  /** The handle through which jobs are given to this context. */
  abstract readonly executor: Executor;
  /** @internal False for a context whose jobs run on other threads. */
  readonly runsOnThisThread: boolean = true;
  /** @internal */
  readonly clock: Clock = systemClock;
  readonly #idle = new Latch();
  readonly #residents = new Set<Scope>();
  readonly #residentsGone = new WaitGroup();
  #outstanding = 0;
  #closing: Promise<void> | undefined = undefined;

  constructor() {
    super();
    this.#idle.raise();
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.sealed;
  }

  /**
   * Waits until no job, work guard or `runOn` is outstanding.
   *
   * Cancellation: safe. The work goes on.
   */
  join(): Promise<void> {
    return this.#idle.wait(`${this.constructor.name}.join`);
  }

  /**
   * Cancels what `runOn` has put here and waits for it, then shuts the services down, newest first:
   * each is disposed of if it is disposable, and otherwise has its `shutdown()` called.
   *
   * Cancellation: none. It runs to its end. A task on this context may call it, but must not wait
   * for it.
   */
  close(): Promise<void> {
    if (this.#closing === undefined) {
      this.sealed = true;
      // Not a child of the caller, which may itself be one of the tasks that are waited for.
      this.#closing = outsideTasks(async () => {
        // The cancellation runs users' code, which must find `#closing` set.
        await undefined;
        const reason = cancellation('the task was canceled because its context was closed');
        for (const scope of this.#residents) scope.cancel(reason);
        try {
          await this.drain(this.#residentsGone.wait());
        } finally {
          await endInReverse(this.services, 'shutdown');
        }
      });
    }
    return this.#closing;
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Lets the remaining work end, during `close`. */
  protected drain(residentsGone: Promise<void>): Promise<void> {
    return residentsGone;
  }

  /** @internal */
  get idle(): boolean {
    return this.#outstanding === 0;
  }

  /** @internal Counts one piece of work until `workEnded`: a job, a guard, or a `runOn`. */
  workBegan(resident?: Scope): void {
    this.#outstanding++;
    this.#idle.up = false;
    if (resident === undefined) return;
    this.#residents.add(resident);
    this.#residentsGone.add();
  }

  /** @internal */
  workEnded(resident?: Scope): void {
    if (resident !== undefined && this.#residents.delete(resident)) this.#residentsGone.done();
    if (--this.#outstanding === 0) this.#idle.raise();
  }
}
