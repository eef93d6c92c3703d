import { isThenable, kindOf } from './checks.js';
import { TaskHandle } from './handle.js';
import { Queue, QueuedWait } from './queue.js';
import { currentScope, outsideTasks } from './scope.js';
import { completed, failed } from './wait.js';

// A reaction cannot be taken off a promise, so all the waits on one share a single reaction.
class Watch {
  readonly waits = new Queue<QueuedWait<unknown>>();
  outcome: PromiseSettledResult<unknown> | undefined = undefined;

  constructor(promise: PromiseLike<unknown>) {
    Promise.resolve(promise).then(
      (value) => {
        this.outcome = { status: 'fulfilled', value };
        while (this.waits.first !== undefined) this.waits.shift()!.handOver(value);
      },
      (reason: unknown) => {
        this.outcome = { status: 'rejected', reason };
        while (this.waits.first !== undefined) this.waits.shift()!.handOverError(reason);
      },
    );
  }
}

const watches = new WeakMap<object, Watch>();

/**
 * Waits for a promise that knows nothing of cancellation, without being held up by it.
 *
 * Cancellation: rejects at once. Whatever is behind the promise runs on, and its value or error
 * goes unnoticed. An idle task is started as a root.
 */
export function abandonOnCancel<T>(promise: PromiseLike<T>): Promise<T> {
  if (!isThenable(promise)) {
    throw new TypeError(`abandonOnCancel takes a promise, not ${kindOf(promise)}`);
  }
  const scope = currentScope();
  const unstarted = promise instanceof TaskHandle && promise.state === 'idle';
  if (unstarted && scope?.reason !== undefined) return failed(scope, scope.reason);
  let watch = watches.get(promise);
  // A thenable that waits in the first caller's task would give every later caller its cancellation.
  if (watch === undefined) watches.set(promise, (watch = outsideTasks(() => new Watch(promise))));
  const { outcome } = watch;
  if (scope?.reason !== undefined) return failed(scope, scope.reason);
  if (outcome?.status === 'fulfilled') return completed(scope, outcome.value as T);
  if (outcome !== undefined) return failed(scope, outcome.reason);
  return new QueuedWait(scope, watch.waits, 'a promise').promise as Promise<T>;
}
