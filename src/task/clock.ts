import { MAX_TIMER_DELAY } from '../native/timers.js';

/** A pending call from a clock. */
export interface Alarm {
  stop(): void;
}

/** Where `sleep`, `timeout` and `deadline` get their time. */
export interface Clock {
  /** Milliseconds since the epoch. */
  now(): number;
  /** Calls `ring` once, after `ms`, which may be `Infinity`. */
  after(ms: number, ring: () => void): Alarm;
}

// The globals are looked up at each use, so that a test which fakes them controls these waits.
class SystemAlarm implements Alarm {
  #timer: NodeJS.Timeout | undefined;
  // Fake timers may be installed or removed before the alarm is stopped.
  #clear = clearTimeout;

  constructor(ms: number, ring: () => void) {
    this.#arm(ms, ring);
  }

  #arm(ms: number, ring: () => void): void {
    this.#clear = clearTimeout;
    this.#timer =
      ms > MAX_TIMER_DELAY
        ? setTimeout(() => this.#arm(ms - MAX_TIMER_DELAY, ring), MAX_TIMER_DELAY)
        : setTimeout(ring, Math.ceil(ms));
  }

  stop(): void {
    const clear = this.#clear;
    clear(this.#timer);
  }
}

export const systemClock: Clock = {
  now: () => Date.now(),
  after: (ms, ring) => new SystemAlarm(ms, ring),
};
