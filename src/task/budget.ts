// Promises that are always ready run as one endless microtask checkpoint, in which no timer,
// signal or socket is served. The budget breaks such a run. It is refilled only by the turn that
// it forces, so that counting costs no timer; the price is a needless turn now and then.
import { nextTick, setImmediate } from '../native/timers.js';

const BUDGET = 1024;

let left = BUDGET;
let held: (() => void)[] = [];

/** Takes one operation from the budget, or says that there is none left. */
export function spend(): boolean {
  if (left === 0) return false;
  left--;
  return true;
}

/** Calls `settle(value)` after a turn of the event loop, in the order of these calls. */
export function afterTurn<T>(settle: (value: T) => void, value: T): void {
  if (held.push(() => settle(value)) === 1) setImmediate(refill);
}

/** Calls `check` once the code that is ready has run, that which the budget holds back included. */
export function afterReadyCode(check: () => void): void {
  afterMicrotasks(() => (held.length === 0 ? check() : afterTurn(afterMicrotasks, check)));
}

/** A tick that is queued from a microtask runs once all microtasks have. */
export function afterMicrotasks(fn: () => void): void {
  void Promise.resolve().then(() => nextTick(fn));
}

function refill(): void {
  const due = held;
  held = [];
  left = BUDGET;
  for (const resume of due) resume();
}
