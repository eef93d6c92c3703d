import { checked, type Caller } from './callers.js';

/**
 * Makes calls at a fixed rate, whether or not the earlier ones have been answered, and gives the
 * 99th percentile of their delays. A delay runs from when its call was due, so a stall counts
 * against every call that it held up, and not only against the one that met it.
 */
export function runPaced<T>(
  callers: Caller<T>[],
  perSecond: number,
  ms: number,
): Promise<{ count: number; p99Ms: number }> {
  const count = Math.max(1, Math.round((perSecond * ms) / 1000));
  const delays = new Float64Array(count);
  const start = performance.now();
  const dueAt = (turn: number) => start + (turn * 1000) / perSecond;
  let made = 0;
  let answered = 0;

  return new Promise((resolve, reject) => {
    async function make(turn: number): Promise<void> {
      const caller = callers[turn % callers.length]!;
      const result = await caller.call();
      delays[turn] = performance.now() - dueAt(turn);
      checked(caller.check(result, turn), result);
      if (++answered < count) return;
      resolve({ count, p99Ms: delays.sort()[Math.ceil(count * 0.99) - 1]! });
    }
    const timer = setInterval(() => {
      const now = performance.now();
      while (made < count && dueAt(made) <= now) make(made++).catch(reject);
      if (made === count) clearInterval(timer);
    }, 1);
  });
}
