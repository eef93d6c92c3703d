import { Group, plan, type ConcurrencyOptions } from './group.js';
import type { Scope } from './scope.js';
import type { ResultOf, Work } from './task.js';

type Settled = PromiseSettledResult<unknown>;

class Gather extends Group<Settled[]> {
  readonly #outcomes: (Settled | undefined)[] = [];

  protected override armStarting(): void {
    this.#outcomes.push(undefined);
  }

  protected armFinished({ outcome, result, slot }: Scope): void {
    if (outcome === 'fulfilled') this.#outcomes[slot] = { status: 'fulfilled', value: result };
    else if (this.arms.reason !== undefined) this.arms.fail(result);
    else this.#outcomes[slot] = { status: 'rejected', reason: result };
  }

  protected conclude(): void {
    this.concludeWith(this.#outcomes as Settled[]);
  }
}

/**
 * Runs all the work side by side to its end, and gives every outcome in the order of the work,
 * shaped as by `Promise.allSettled`. A failure cancels nothing.
 *
 * Cancellation: passed on to all the work, and waited for. Unless all of it still completes, the
 * call rejects and the outcomes are discarded.
 */
export function gather<const W extends readonly Work<unknown>[]>(
  works: W,
  options?: ConcurrencyOptions,
): Promise<{ -readonly [K in keyof W]: PromiseSettledResult<ResultOf<W[K]>> }>;
export function gather<W extends Work<unknown>>(
  works: Iterable<W>,
  options?: ConcurrencyOptions,
): Promise<PromiseSettledResult<ResultOf<W>>[]>;
export function gather(works: unknown, options?: ConcurrencyOptions): Promise<Settled[]> {
  return new Gather(plan('gather', works, options)).start();
}
