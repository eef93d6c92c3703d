import { hold, release } from '../native/driver.js';
import type { CanceledError } from '../native/errors.js';
import { currentScope, failed, Wait, type Scope } from '../task/internal.js';

/** The wait of `listen` or `connect`, which keeps the thread alive. */
export class Opening<T> extends Wait<T> {
  /** Ends the native work when the task is cancelled. */
  stop: (() => void) | undefined = undefined;
  readonly #description: string;

  private constructor(scope: Scope | undefined, description: string) {
    super(scope);
    this.#description = description;
  }

  /** `start` must arrange for exactly one of `succeed` and `fail`, unless it is stopped first. */
  static run<T>(description: string, start: (opening: Opening<T>) => void): Promise<T> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    hold();
    const opening = new Opening<T>(scope, description);
    start(opening);
    return opening.promise;
  }

  succeed(value: T): void {
    release();
    this.handOver(value);
  }

  fail(error: unknown): void {
    release();
    this.handOverError(error);
  }

  cancel(reason: CanceledError): void {
    this.stop?.();
    this.fail(reason);
  }

  describe(): string {
    return this.#description;
  }
}
