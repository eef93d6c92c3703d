import { inspect } from 'node:util';

export interface Caller<T> {
  call(): PromiseLike<T>;
  /** Whether a result is the right one. `turn` counts this caller's calls. */
  check(result: T, turn: number): boolean;
}

/** Runs loops side by side until all have ended. */
export type Together = (loops: (() => Promise<void>)[]) => PromiseLike<unknown>;

const asPromises: Together = (loops) => Promise.all(loops.map((loop) => loop()));

// Reading the clock costs as much as a tenth of the fastest operations, and a timer never fires
// in a loop that only awaits microtasks. So the clock is read, but seldom.
const CALLS_PER_CLOCK_READ = 64;

export function checked(right: boolean, result: unknown): void {
  if (!right) throw new Error(`wrong result: ${inspect(result).slice(0, 200)}`);
}

/** Has each caller await one call after another for about `ms`, and counts the checked results. */
export async function runCallers<T>(
  callers: Caller<T>[],
  ms: number,
  together = asPromises,
): Promise<{ count: number }> {
  const deadline = performance.now() + ms;
  let count = 0;
  let running = true;
  await together(
    callers.map(({ call, check }) => async () => {
      for (let turn = 0; running; turn++) {
        const result = await call();
        checked(check(result, turn), result);
        if (++count % CALLS_PER_CLOCK_READ === 0 && performance.now() >= deadline) running = false;
      }
    }),
  );
  return { count };
}
