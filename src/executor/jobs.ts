import { AsyncResource } from 'node:async_hooks';
import { runJob, type Executor } from './executor.js';

/** A job in a queue. It runs in the async context in which it was posted, as a timer's would. */
export class QueuedJob extends AsyncResource {
  ahead: QueuedJob | undefined = undefined;
  behind: QueuedJob | undefined = undefined;
  readonly #job: () => unknown;

  constructor(job: () => unknown) {
    super('millrace.job');
    this.#job = job;
  }

  runOn(executor: Executor): unknown {
    return this.runInAsyncScope(runJob, undefined, executor, this.#job);
  }
}
