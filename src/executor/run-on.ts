import { AsyncResource } from 'node:async_hooks';
import { ClosedError } from '../native/errors.js';
import type { Work } from '../task/index.js';
import { bodyOf, currentScope, Enclosure, failed, type Scope } from '../task/internal.js';
import type { ExecutionContext } from './context.js';
import { currentExecutor, eventLoop } from './event-loop.js';
import { checkLocalExecutor, type Executor } from './executor.js';
import { ExecutorPlacement } from './placement.js';

class Visit<T> extends Enclosure<T> {
  readonly #context: ExecutionContext | undefined;

  constructor(parent: Scope | undefined, body: () => unknown, executor: Executor) {
    super(parent, body, 'runOn');
    this.#context = executor.context;
    this.#context?.workBegan(this.inner);
    this.inner.placement =
      executor === eventLoop.executor ? undefined : new ExecutorPlacement(executor);
  }

  override scopeFinished(scope: Scope): boolean {
    this.#context?.workEnded(scope);
    return super.scopeFinished(scope);
  }
}

/**
 * Runs `work` as a child on `executor`, an executor of this thread. The work and its children start
 * there, resume there from each millrace wait, and keep its context's time. The caller resumes on
 * its own executor.
 *
 * Cancellation: passed on to the work, and waited for, so the executor must keep running jobs.
 * @throws {ClosedError} as a rejection, if the executor's context is closed.
 */
export function runOn<T>(executor: Executor, work: Work<T>): Promise<T> {
  checkLocalExecutor('runOn', executor);
  const body = bodyOf('runOn', work);
  const parent = currentScope();
  if (parent?.reason !== undefined) return failed(parent, parent.reason);
  if (executor.context?.closed) {
    return failed(parent, new ClosedError('runOn: the context is closed'));
  }
  const alreadyThere = currentExecutor() === executor;
  const visit = new Visit<T>(parent, body, executor);
  const start = (): void => visit.inner.run(body);
  try {
    if (alreadyThere) start();
    else executor.post(AsyncResource.bind(start));
  } catch (error) {
    visit.inner.threw(error);
  }
  return visit.promise;
}
