import { Contest, hold, noWork } from './contest.js';
import { plan, type ConcurrencyOptions } from './group.js';
import type { Scope } from './scope.js';
import type { ResultOf, Work } from './task.js';

class Any extends Contest {
  readonly #errors: unknown[] = [];

  protected armLost(arm: Scope): void {
    if (this.arms.reason === undefined) this.#errors[arm.slot] = arm.result;
    else this.arms.fail(arm.result);
  }

  protected override error(): unknown {
    if (this.arms.outcome !== 'fulfilled') return super.error();
    if (this.#errors.length === 0) return noWork('any');
    return new AggregateError(this.#errors, `any: all ${this.#errors.length} attempts failed`);
  }
}

/**
 * Runs all the work side by side, and gives the first value, once the rest have been cancelled and
 * have cleaned up. A loser's result is discarded. With `concurrency`, later work starts only as
 * earlier work fails.
 *
 * Cancellation: passed on to all the work, and waited for. A value that still arrives is returned.
 * @throws {AggregateError} if all the work fails, with the errors in the order of the work.
 * @throws {RangeError} as a rejection, if there is no work.
 */
export function any<W extends Work<unknown>>(
  works: Iterable<W>,
  options?: ConcurrencyOptions,
): Promise<ResultOf<W>> {
  return hold(plan('any', works, options), Any) as Promise<ResultOf<W>>;
}
