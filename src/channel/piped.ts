import { FAILED, SKIP, type Choice, type Enlistment } from '../task/internal.js';
import type { Source } from './state.js';

type Sieve = (value: unknown) => unknown;

/** A source seen through a thunk. */
export class PipedSource implements Source {
  readonly refine: Sieve;
  readonly #source: Source;
  /** What a step threw behind values that a batch had taken already. The next receive gets it. */
  #postponed: { error: unknown } | undefined = undefined;

  constructor(source: Source, sieve: Sieve) {
    const earlier = source.refine;
    this.#source = source;
    this.refine =
      earlier === undefined
        ? sieve
        : (raw) => {
            const value = earlier(raw);
            return value === SKIP ? SKIP : sieve(value);
          };
  }

  get closed(): boolean {
    return this.#source.closed;
  }

  get size(): number {
    return this.#source.size;
  }

  get capacity(): number {
    return this.#source.capacity;
  }

  get hasPostponed(): boolean {
    return this.#postponed !== undefined;
  }

  postpone(error: unknown): void {
    this.#postponed = { error };
  }

  poll(): unknown {
    return this.#postponed === undefined ? this.#source.poll() : FAILED;
  }

  failure(): unknown {
    const postponed = this.#postponed;
    this.#postponed = undefined;
    return postponed === undefined ? this.#source.failure() : postponed.error;
  }

  enlist(choice: Choice): Enlistment {
    return this.#source.enlist(choice);
  }

  close(error: unknown): void {
    this.#source.close(error);
  }
}
