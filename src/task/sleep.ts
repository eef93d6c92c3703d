import type { CanceledError } from '../native/errors.js';
import { checkDuration } from './checks.js';
import { systemClock, type Alarm, type Clock } from './clock.js';
import { currentScope, type Scope } from './scope.js';
import { failed, Wait } from './wait.js';

/** The clock that work in `scope` runs on. */
export function clockOf(scope: Scope | undefined): Clock {
  return scope?.placement?.clock ?? systemClock;
}

class Sleep extends Wait<void> {
  readonly #ms: number;
  readonly #alarm: Alarm;

  constructor(scope: Scope | undefined, ms: number) {
    super(scope);
    this.#ms = ms;
    this.#alarm = clockOf(scope).after(ms, () => this.resolve());
  }

  cancel(reason: CanceledError): void {
    this.#alarm.stop();
    this.reject(reason);
  }

  describe(): string {
    return `sleep(${this.#ms})`;
  }
}

/**
 * Waits for `ms` milliseconds. `sleep(Infinity)` keeps the process alive until it is cancelled.
 *
 * Cancellation: safe. The timer is cleared.
 */
export function sleep(ms: number): Promise<void> {
  checkDuration('sleep: the time', ms);
  const scope = currentScope();
  if (scope?.reason !== undefined) return failed(scope, scope.reason);
  return new Sleep(scope, ms).promise;
}

/** Milliseconds since the epoch on the running task's clock: `Date.now()`, unless it is virtual. */
export function currentTime(): number {
  return clockOf(currentScope()).now();
}
