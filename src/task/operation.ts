import type { CanceledError } from '../native/errors.js';
import { checkFunction, isThenable } from './checks.js';
import { currentScope, type Scope } from './scope.js';
import { nameIn, type TaskOptions } from './task.js';
import { failed, Wait } from './wait.js';

type OnCancel = (reason: CanceledError) => unknown;

class Operation<T> extends Wait<T> {
  readonly #name: string;
  #begun = false;
  #onCancel: OnCancel | undefined = undefined;

  constructor(scope: Scope | undefined, name: string) {
    super(scope);
    this.#name = name;
  }

  /** Takes what the user's function returned. */
  begun(returned: unknown): void {
    this.#begun = true;
    if (typeof returned === 'function') this.#onCancel = returned as OnCancel;
    else if (returned instanceof Promise) returned.catch((error) => this.reject(error));
  }

  cancel(reason: CanceledError): void {
    if (!this.#begun) return;
    const onCancel = this.#onCancel;
    try {
      const stopping = onCancel?.(reason);
      if (!isThenable(stopping)) return this.reject(reason);
      stopping.then(
        () => this.reject(reason),
        (error) => this.reject(error),
      );
    } catch (error) {
      this.reject(error);
    }
  }

  describe(): string {
    return this.#name;
  }
}

/**
 * Makes a cancellable wait of a callback API. `begin` runs at once, unless the task is cancelled
 * already, and may return a function that stops what it began.
 *
 * Cancellation: calls that function, waits for the promise it returns, if any, and rejects. A
 * `resolve` or `reject` before then still counts.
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
