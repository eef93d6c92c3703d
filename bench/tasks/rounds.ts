import type { Contender } from '../harness/row.js';

/** A contender that repeats a checked batch of `size` operations for as long as a round lasts. */
export function batched(
  name: string,
  role: Contender['role'],
  size: number,
  prepare: () => Promise<() => PromiseLike<unknown>>,
): Contender {
  return {
    name,
    role,
    async start() {
      const batch = await prepare();
      return {
        async run(ms) {
          const end = performance.now() + ms;
          let count = 0;
          do {
            await batch();
            count += size;
          } while (performance.now() < end);
          return { count };
        },
      };
    },
  };
}

export function check(actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`wrong result: ${actual}, not ${expected}`);
}
