import { checkLocalExecutor } from '../executor/executor.js';
import { ExecutionContext, type Executor } from '../executor/index.js';
import { checkDuration, checkOptions } from '../task/internal.js';
import { bound, exportKey, hrefOf, type AnyModule, type Bound } from './bind.js';
import type { Target } from './call.js';
import { settingsOf, type ThreadPoolOptions } from './options.js';
import { PoolOwner, type PoolStats } from './owner.js';

const STOP_TIMEOUT_MS = 1000;

/** Runs its jobs one at a time, in order, on one worker, so that module state is safe. */
export interface PoolStrand {
  /** As `ThreadPool.bind`. An async job holds the strand until it ends. */
  bind<Module = AnyModule>(module: URL | string): Bound<Module>;
}

/** Options of `ThreadPool.stop`. */
export interface StopOptions {
  /** How many milliseconds running jobs have before their workers are ended. The default is 1,000. */
  timeout?: number | undefined;
}

/**
 * Worker threads that run the exports of modules as jobs. They start on demand, and an idle pool
 * does not hold the process open. `close` refuses new jobs, waits for the rest and ends the workers.
 */
export class ThreadPool extends ExecutionContext {
  /** For `workGuard`. It takes no closure, since a closure cannot change threads. */
  readonly executor: Executor;
  /** @internal */
  override readonly runsOnThisThread = false;
  readonly #owner: PoolOwner;
  readonly #strands = new FinalizationRegistry<number>((id) => this.#owner.releaseStrand(id));
  #lastStrand = 0;

  constructor(options: ThreadPoolOptions = {}) {
    super();
    this.#owner = new PoolOwner(this, settingsOf(options));
    const refuse = (verb: string) => () => checkLocalExecutor(verb, this.executor);
    this.executor = {
      context: this,
      post: refuse('post'),
      dispatch: refuse('dispatch'),
      defer: refuse('defer'),
    };
  }

  /**
   * The functions that a module exports, as jobs on this pool. Arguments are cloned at the call.
   * Each worker loads the module at its first job.
   */
  bind<Module = AnyModule>(module: URL | string): Bound<Module> {
    return this.#bind(module, undefined);
  }

  /** Makes a strand. If its worker dies, it goes on with another, whose module state is new. */
  strand(): PoolStrand {
    const strand = { id: ++this.#lastStrand };
    this.#strands.register(strand, strand.id);
    return { bind: (module) => this.#bind(module, strand) };
  }

  /**
   * Waits until the queue is under `maxQueue`, for a producer that does not await each result.
   *
   * Cancellation: safe. It reserves nothing.
   */
  ready(): Promise<void> {
    return this.#owner.ready();
  }

  /** Counts the workers and the jobs. */
  stats(): PoolStats {
    return this.#owner.stats();
  }

  /**
   * As `close`, but queued jobs reject with `CLOSED` and running ones are cancelled. Those that
   * outlast the timeout reject with `WORKER_DIED`.
   *
   * Cancellation: none. It runs to its end.
   */
  stop(options?: StopOptions): Promise<void> {
    checkOptions('stop', options, ['timeout']);
    const ms = checkDuration('stop: timeout', options?.timeout ?? STOP_TIMEOUT_MS);
    const closing = this.close();
    this.#owner.stop(ms);
    return closing;
  }

  /** @internal */
  protected override drain(): Promise<void> {
    return this.#owner.shutDown();
  }

  #bind<Module>(module: URL | string, strand: Target['strand']): Bound<Module> {
    const [href, owner] = [hrefOf(module), this.#owner];
    return bound((name) => {
      const number = owner.numberOf(exportKey(href, name));
      const target = { name, number, strand, deferred: false };
      return (args) => owner.call(target, args);
    });
  }
}
