import { AsyncEvent, operation, shield } from '../../src/index.js';

/** A wait that only cancellation ends. */
export function forever(): Promise<never> {
  return operation<never>(() => {}, { name: 'forever' });
}

/** Resolves once everything that is ready has run. */
export function turn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** What a promise rejects with. It is a failure if it does not. */
export async function errorOf(promise: PromiseLike<unknown>): Promise<any> {
  let value: unknown;
  try {
    value = await promise;
  } catch (error) {
    return error;
  }
  throw new Error(`expected a rejection, got ${String(value)}`);
}

/** Work that waits to be cancelled, and whose cleanup then lasts until `finish` is set. */
export function slowToCleanUp() {
  const probe = {
    cleaning: new AsyncEvent(),
    finish: new AsyncEvent(),
    cleaned: false,
    async work(this: void): Promise<never> {
      try {
        return await forever();
      } finally {
        probe.cleaning.set();
        await shield(() => probe.finish.wait());
        probe.cleaned = true;
      }
    },
  };
  return probe;
}

/** Work that waits to be cancelled, and then throws `error`. */
export function failsInCleanup(error: unknown): () => Promise<never> {
  return () => forever().catch(() => Promise.reject(error));
}

/** Work that fails at once. */
export function failing(error: unknown): () => Promise<never> {
  return () => Promise.reject(error);
}

/** Whether a promise has settled once everything that is ready has run. */
export async function hasSettled(promise: PromiseLike<unknown>): Promise<boolean> {
  let settled = false;
  const mark = () => (settled = true);
  promise.then(mark, mark);
  await turn();
  return settled;
}

/** A seeded generator of whole numbers below a bound. */
export function seeded(seed: number): (bound: number) => number {
  let state = Math.imul(seed + 1, 2654435761) | 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}
