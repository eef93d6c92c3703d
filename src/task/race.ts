import { Contest, hold } from './contest.js';
import { plan } from './group.js';
import type { Scope } from './scope.js';
import type { ResultOf, Work } from './task.js';

class Race extends Contest {
  protected armLost(arm: Scope): void {
    this.arms.fail(arm.result);
  }

  protected override decidedByFailure(): boolean {
    return this.arms.outcome === 'failed';
  }
}

/**
 * Runs all the work side by side, and gives the outcome of the first to finish, once the rest have
 * been cancelled and have cleaned up. A loser's result is discarded, so use `select` for channels.
 *
 * Cancellation: passed on to all the work, and waited for. A value that still arrives is returned.
 * @throws {RangeError} as a rejection, if there is no work.
 */
export function race<W extends Work<unknown>>(works: Iterable<W>): Promise<ResultOf<W>> {
  return hold(plan('race', works), Race) as Promise<ResultOf<W>>;
}
