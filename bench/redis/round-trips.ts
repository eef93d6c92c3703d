import type { Caller } from '../harness/callers.js';

/** For keys, since a round can end between a store and its fetch, and another contender follows. */
export const OWNER = String(process.pid).padStart(7, '0');

interface Trip<V> {
  /** Two or more values, which are stored one after another. */
  values: V[];
  store(value: V): PromiseLike<unknown>;
  fetch(): PromiseLike<unknown>;
  same(reply: unknown, value: V): boolean;
}

/**
 * A caller that stores a value and fetches it in turn, so that both directions are measured. The
 * value changes each time, which makes a lost write a wrong reply.
 */
export function roundTrips<V>({ values, store, fetch, same }: Trip<V>): Caller<unknown> {
  let calls = 0;
  let value = values[0]!;
  return {
    call() {
      if (calls++ % 2 === 1) return fetch();
      value = values[(calls >> 1) % values.length]!;
      return store(value);
    },
    check: (reply) => (calls % 2 === 1 ? reply === 'OK' : same(reply, value)),
  };
}
