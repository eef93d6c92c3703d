// The real timers, captured at import. Connections and the scheduler run on these, so that they
// keep working in a test that fakes the globals.
import * as timers from 'node:timers';
import { performance } from 'node:perf_hooks';

export const { setTimeout, clearTimeout, setImmediate } = timers;
export const { nextTick } = process;

/** Milliseconds on a clock that never goes back. */
export const now: () => number = performance.now.bind(performance);

/** The longest delay that Node's timers take: they fire at once when given more. */
export const MAX_TIMER_DELAY = 2 ** 31 - 1;

/** Stops this thread, its event loop included, for `ms`. */
export function blockFor(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
