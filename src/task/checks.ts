import { isDate } from 'node:util/types';

/** Names a wrong argument in an error message, without printing what it holds. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** Returns `ms` if it is a time: zero or more, `Infinity` included. */
export function checkDuration(name: string, ms: unknown): number {
  if (typeof ms !== 'number') {
    throw new TypeError(`${name} must be a number of milliseconds, not ${kindOf(ms)}`);
  }
  if (!(ms >= 0)) throw new RangeError(`${name} must be 0 ms or more, not ${ms}`);
  return ms;
}

/** Returns `n` if it is a whole number of at least `min`, or `Infinity`. */
export function checkCount(name: string, n: unknown, min = 0): number {
  if (typeof n !== 'number') throw new TypeError(`${name} must be a number, not ${kindOf(n)}`);
  if (!(n >= min) || Math.floor(n) !== n) {
    throw new RangeError(`${name} must be a whole number of ${min} or more, not ${n}`);
  }
  return n;
}

/** As `checkCount`, without `Infinity`. */
export function checkFiniteCount(name: string, n: unknown, min = 0): number {
  if (n === Infinity) throw new RangeError(`${name} must be finite`);
  return checkCount(name, n, min);
}

/** Throws unless `fn` can be called. */
export function checkFunction(name: string, fn: unknown): void {
  if (typeof fn !== 'function') {
    throw new TypeError(`${name} must be a function, not ${kindOf(fn)}`);
  }
}

/** Throws unless `options` is left out, or is an object that sets nothing but what is `known`. */
export function checkOptions(caller: string, options: unknown, known?: readonly string[]): void {
  if (options === undefined) return;
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`${caller}: the options must be an object, not ${kindOf(options)}`);
  }
  if (known === undefined) return;
  for (const name of Object.keys(options)) {
    if (!known.includes(name) && (options as Record<string, unknown>)[name] !== undefined) {
      throw new TypeError(`${caller}: unknown option "${name}"; it takes ${known.join(', ')}`);
    }
  }
}

/** Returns a `Date` of any `vm` context, or a number, as milliseconds since the epoch. */
export function checkMoment(name: string, when: unknown): number {
  return checkDuration(name, isDate(when) ? when.getTime() : when);
}

/** Whether `for...of` takes `value`. */
export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof (value as Iterable<unknown> | null | undefined)?.[Symbol.iterator] === 'function';
}

/** Whether `await` would wait for `value`. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') &&
    typeof (value as PromiseLike<unknown>).then === 'function'
  );
}
