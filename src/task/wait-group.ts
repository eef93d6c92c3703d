import { checkFiniteCount } from './checks.js';
import { Latch } from './event.js';
import { Hold, type Guard } from './guard.js';

/** A count of unfinished things, and a wait for it to reach zero. */
export class WaitGroup {
  readonly #zero = new Latch();
  #count = 0;

  constructor() {
    this.#zero.raise();
  }

  /** How many have been added or have entered, and are not done. */
  get count(): number {
    return this.#count;
  }

  /** Counts `n` more. */
  add(n = 1): void {
    this.#count += checkFiniteCount('WaitGroup.add: the count', n);
    this.#zero.up = this.#count === 0;
  }

  /**
   * Counts one off.
   *
   * @throws {RangeError} if the count is zero already.
   */
  done(): void {
    if (this.#count === 0) throw new RangeError('WaitGroup.done: called more often than add');
    if (--this.#count === 0) this.#zero.raise();
  }

  /** Counts one more until the guard is released. */
  enter(): Guard {
    this.add();
    return new Hold(() => this.done());
  }

  /**
   * Waits until the count is zero.
   *
   * Cancellation: safe. The count is unchanged.
   */
  wait(): Promise<void> {
    return this.#zero.wait('WaitGroup.wait');
  }
}
