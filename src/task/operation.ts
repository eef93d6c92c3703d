import { AsyncResource } from 'node:async_hooks';
import { isPromise } from 'node:util/types';
import type { CanceledError } from '../native/errors.js';
import { checkFunction, isThenable } from './checks.js';
import { ignore } from './failure.js';
import { currentScope, Scope } from './scope.js';
import { nameIn, type TaskOptions } from './task.js';
import { failed, Wait } from './wait.js';

type OnCancel = (reason: CanceledError) => unknown;

class Operation<T> extends Wait<T> {
  readonly #name: string;
  readonly #scope: Scope | undefined;
  #begun = false;
  /** The way to stop, and the caller's async context, which the canceller does not share. */
  #stop: { onCancel: OnCancel; context: AsyncResource } | undefined = undefined;

  constructor(scope: Scope | undefined, name: string) {
    super(scope);
    this.#name = name;
    this.#scope = scope;
  }

  /** Takes what the user's function returned. */
  begun(returned: unknown): void {
    this.#begun = true;
    if (isPromise(returned)) {
      returned.catch((error) => this.reject(error));
    } else if (typeof returned === 'function' && this.#scope !== undefined && !this.settled) {
      const context = new AsyncResource('millrace.operation');
      this.#stop = { onCancel: returned as OnCancel, context };
    }
  }

  cancel(reason: CanceledError): void {
    if (!this.#begun) return;
    if (this.#stop === undefined) return this.reject(reason);
    const { onCancel, context } = this.#stop;
    const scopeFinished = ({ outcome, result }: Scope): boolean => {
      this.reject(outcome === 'fulfilled' ? reason : result);
      return false;
    };
    const parent = this.#scope!.phase === 'finished' ? undefined : this.#scope;
    const stopping = new Scope(parent, { scopeFinished }, `stopping ${this.#name}`);
    stopping.role = 'shield';
    context.runInAsyncScope(() => stopping.run(() => this.#untilSettled(onCancel(reason))));
  }

  // A stop may leave its promise pending for ever, and let the callback end the wait.
  #untilSettled(stopped: unknown): unknown {
    return isThenable(stopped) ? Promise.race([stopped, this.promise.catch(ignore)]) : undefined;
  }

  describe(): string {
    return this.#name;
  }
}

/**
 * Makes a cancellable wait of a callback API. `begin` runs at once, unless the task is cancelled
 * already, and may return a function that stops what it began.
 *
 * Cancellation: calls that function, shielded, waits for the promise it returns, if any, and
 * rejects. A `resolve` or `reject` before then still counts.
 */
export function operation<T = void>(
  begin: (
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
  ) => ((reason: CanceledError) => unknown) | void,
  options?: TaskOptions,
): Promise<T> {
  checkFunction('operation: the first argument', begin);
  const name = nameIn('operation', options) ?? 'operation';
  const scope = currentScope();
  if (scope?.reason !== undefined) return failed(scope, scope.reason);
  const wait = new Operation<T>(scope, name);
  try {
    wait.begun(begin(wait.handOver.bind(wait), wait.handOverError.bind(wait)));
  } catch (error) {
    wait.handOverError(error);
  }
  // `begin` itself may have cancelled the task, before there was a way to stop it.
  const reason = currentScope()?.reason;
  if (reason !== undefined && !wait.settled) wait.cancel(reason);
  return wait.promise;
}
