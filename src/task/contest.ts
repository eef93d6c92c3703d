import type { CanceledError } from '../native/errors.js';
import { cancellation } from './failure.js';
import { Group, type Plan } from './group.js';
import { currentScope, type Scope } from './scope.js';
import { failed } from './wait.js';

// Each contest's reason only inherits from this one. Even with no stack, constructing an error
// costs a sixth of a race, and this one never leaves the losers.
const LOST = cancellation('the task was canceled because another won');

/** A group that one arm's value can win. What the others arrive at after that is discarded. */
export abstract class Contest extends Group<unknown> {
  #won = false;
  #value: unknown = undefined;

  /** Takes an arm that has ended without a value, while there is no winner. */
  protected abstract armLost(arm: Scope): void;

  protected armFinished(arm: Scope): void {
    if (this.#won) return;
    if (arm.outcome !== 'fulfilled') return this.armLost(arm);
    if (this.decidedByFailure()) return;
    this.#won = true;
    this.#value = arm.result;
    if (this.othersRemain()) this.arms.cancel(Object.create(LOST) as CanceledError);
  }

  /** Whether a failure has come first, so that no value can win any more. */
  protected decidedByFailure(): boolean {
    return false;
  }

  protected conclude(): void {
    if (this.#won) this.handOver(this.#value);
    else this.handOverError(this.error());
  }

  /** What to reject with when nothing has won. */
  protected error(): unknown {
    return this.arms.result;
  }
}

/** Starts a contest. One with nothing in it could never end, so it is refused. */
export function hold(work: Plan, Kind: new (work: Plan) => Contest): Promise<unknown> {
  // An iterable that is read as places come free has no length.
  if ((work.source as unknown[]).length !== 0) return new Kind(work).start();
  return failed(currentScope(), noWork(work.name));
}

/** The error of a contest with nothing in it. */
export function noWork(name: string): RangeError {
  return new RangeError(`${name} needs at least one piece of work`);
}
