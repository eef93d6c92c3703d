import { clearTimeout, MAX_TIMER_DELAY, setImmediate, setTimeout } from '../../native/timers.js';
import { operation } from '../../task/index.js';

/**
 * A timer on the real clock that does not keep the process alive. It rings only after the event
 * loop has polled, so that a reply which came during a stall is read before it is given up on.
 */
export class Alarm {
  #timer: NodeJS.Timeout | undefined = undefined;

  get armed(): boolean {
    return this.#timer !== undefined;
  }

  /** Replaces whatever was set before. */
  set(ms: number, ring: () => void): void {
    clearTimeout(this.#timer);
    const due = (): void => {
      if (this.#timer !== timer) return;
      this.#timer = undefined;
      if (ms > MAX_TIMER_DELAY) this.set(ms - MAX_TIMER_DELAY, ring);
      else ring();
    };
    const timer = setTimeout(() => setImmediate(due), Math.min(ms, MAX_TIMER_DELAY)).unref();
    this.#timer = timer;
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}

/** `sleep` would follow a test's faked timers, or a manual executor's clock. */
export function realSleep(ms: number): Promise<void> {
  return operation<void>((resolve) => {
    const timer = setTimeout(resolve, ms);
    return () => clearTimeout(timer);
  });
}
