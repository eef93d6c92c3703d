import { checkCount, checkFiniteCount } from './checks.js';
import { holding, type Guard } from './guard.js';
import { Permits } from './permits.js';
import { bodyOf, type Work } from './task.js';

/** A stock of permits, granted first come, first served: a small claim never passes a large one. */
export class Semaphore {
  readonly #permits: Permits;

  constructor(permits: number) {
    this.#permits = new Permits(checkCount('Semaphore: the permits', permits), 'Semaphore.acquire');
  }

  /** The permits that nobody holds. */
  get available(): number {
    return this.#permits.free;
  }

  /**
   * Waits for `n` permits, and holds them until the guard is released.
   *
   * Cancellation: safe. A call that rejects holds nothing, and has left the queue.
   */
  acquire(n = 1): Promise<Guard> {
    return this.#permits.take(checkFiniteCount('Semaphore.acquire: the count', n));
  }

  /** Takes `n` permits if they are free and nobody is waiting. */
  tryAcquire(n = 1): Guard | undefined {
    return this.#permits.tryTake(checkFiniteCount('Semaphore.tryAcquire: the count', n));
  }

  /** Adds `n` permits, for a semaphore that counts events and whose guards are never released. */
  release(n = 1): void {
    this.#permits.give(checkFiniteCount('Semaphore.release: the count', n));
  }

  /**
   * Runs `work` with one permit held.
   *
   * Cancellation: safe. The permit is returned once the work has ended.
   */
  withPermit<T>(work: Work<T>): Promise<T> {
    const body = bodyOf('Semaphore.withPermit', work);
    return holding(this.acquire(), body);
  }
}
