import { holding, type Guard } from './guard.js';
import { Permits } from './permits.js';
import { bodyOf, type Work } from './task.js';

/** A lock that is held across awaits, granted first come, first served. It is not reentrant. */
export class Mutex {
  readonly #permits = new Permits(1, 'Mutex.lock');

  /** Whether somebody holds it. */
  get locked(): boolean {
    return this.#permits.free === 0;
  }

  /**
   * Waits for the lock, and holds it until the guard is released.
   *
   * Cancellation: safe. A call that rejects holds nothing, and has left the queue.
   */
  lock(): Promise<Guard> {
    return this.#permits.take(1);
  }

  /** Takes the lock if it is free. */
  tryLock(): Guard | undefined {
    return this.#permits.tryTake(1);
  }

  /**
   * Runs `work` with the lock held.
   *
   * Cancellation: safe. The lock is released once the work has ended.
   */
  withLock<T>(work: Work<T>): Promise<T> {
    const body = bodyOf('Mutex.withLock', work);
    return holding(this.lock(), body);
  }
}
