import { Group, plan, type ConcurrencyOptions } from './group.js';
import type { Scope } from './scope.js';
import type { ResultOf, Work } from './task.js';

class All extends Group<unknown[]> {
  readonly #values: unknown[] = [];

  protected override armStarting(): void {
    this.#values.push(undefined);
  }

  protected armFinished(arm: Scope): void {
    if (arm.outcome === 'fulfilled') this.#values[arm.slot] = arm.result;
    else this.arms.fail(arm.result);
  }

  protected conclude(): void {
    this.concludeWith(this.#values);
  }
}

/**
 * Runs all the work side by side, and gives the values in the order of the work. The first
 * failure cancels the rest, and is thrown once their cleanup has ended.
 *
 * Cancellation: passed on to all the work, and waited for. Unless all of it still completes, the
 * values are discarded.
 */
export function all<const W extends readonly Work<unknown>[]>(
  works: W,
  options?: ConcurrencyOptions,
): Promise<{ -readonly [K in keyof W]: ResultOf<W[K]> }>;
export function all<W extends Work<unknown>>(
  works: Iterable<W>,
  options?: ConcurrencyOptions,
): Promise<ResultOf<W>[]>;
export function all(works: unknown, options?: ConcurrencyOptions): Promise<unknown[]> {
  return new All(plan('all', works, options)).start();
}
