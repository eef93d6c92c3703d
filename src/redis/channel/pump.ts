import { spawn, type Task } from '../../task/index.js';
import { afterMicrotasks, outsideTasks } from '../../task/internal.js';

/**
 * Runs a step over and over for as long as there is work, under no task: the work of many callers
 * goes into one command, so none of them may cancel it. The step must not reject.
 */
export class Pump {
  /** Pending while the pump runs. */
  running: Promise<void> | undefined = undefined;
  readonly #hasWork: () => boolean;
  readonly #step: () => Promise<void>;
  #resting: Task<unknown> | undefined = undefined;

  constructor(hasWork: () => boolean, step: () => Promise<void>) {
    this.#hasWork = hasWork;
    this.#step = step;
  }

  start(): void {
    this.running ??= outsideTasks(() => this.#run());
  }

  /** For the step: a wait that `interrupt` may cut short, and which then gives `undefined`. */
  async rest<T>(wait: () => Promise<T>): Promise<T | undefined> {
    try {
      return await (this.#resting = spawn(wait, { detached: true, name: 'redis.channel' }));
    } catch (error) {
      if ((error as { code?: unknown }).code === 'CANCELED') return undefined;
      throw error;
    } finally {
      this.#resting = undefined;
    }
  }

  interrupt(): void {
    const resting = this.#resting;
    if (resting !== undefined) outsideTasks(() => void resting.cancel());
  }

  async #run(): Promise<void> {
    for (;;) {
      // Callers that the last step resumed get to join this one.
      await new Promise<void>((resolve) => afterMicrotasks(resolve));
      if (!this.#hasWork()) break;
      await this.#step();
    }
    this.running = undefined;
  }
}
