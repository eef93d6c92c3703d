import { ARM, ArmWait, Enlisted, NOT_READY, type Arm, type Choice } from './arm.js';
import { ignore } from './failure.js';
import { Queue } from './queue.js';
import { currentScope } from './scope.js';
import { completed, failed } from './wait.js';

/** A flag that tasks wait for. Its arm is ready for as long as it is up. */
export class Latch implements Arm {
  up = false;
  readonly failure = ignore;
  readonly #waiters = new Queue<Enlisted>();

  raise(): void {
    this.up = true;
    while (this.#waiters.first !== undefined) this.#waiters.shift()!.choice.commit(undefined);
  }

  wait(description: string): Promise<void> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    return this.up ? completed(scope, undefined) : new ArmWait<void>(scope).on(this, description);
  }

  poll(): unknown {
    return this.up ? undefined : NOT_READY;
  }

  enlist(choice: Choice): Enlisted {
    return new Enlisted(this.#waiters, choice, undefined);
  }
}

/** A flag that tasks wait for. It stays set until it is cleared, and can be an arm of `select`. */
export class AsyncEvent {
  readonly #latch = new Latch();

  /** @internal */
  get [ARM](): Arm {
    return this.#latch;
  }

  /** Whether a `wait` would resolve at once. */
  get isSet(): boolean {
    return this.#latch.up;
  }

  /** Wakes every waiter, oldest first. They wake even if `clear` follows at once. */
  set(): void {
    this.#latch.raise();
  }

  /** Makes later waits wait again. */
  clear(): void {
    this.#latch.up = false;
  }

  /**
   * Waits until the event is set.
   *
   * Cancellation: safe. The event is unchanged.
   */
  wait(): Promise<void> {
    return this.#latch.wait('AsyncEvent.wait');
  }
}
