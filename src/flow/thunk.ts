import { checkFunction, kindOf, SKIP } from '../task/internal.js';

/**
 * Synchronous steps in series, callable as one function. Each method gives a new thunk, and leaves
 * this one as it is. `Drops` says whether a step can drop the value, so that a call gives
 * `undefined`.
 */
export interface Thunk<In, Out = In, Drops extends boolean = false> {
  (value: In): true extends Drops ? Out | undefined : Out;
  /** Replaces the value with what `fn` gives, `undefined` included. */
  map<U>(fn: (value: Out) => U): Thunk<In, U, Drops>;
  /** Drops the value unless `test` passes it, and narrows its type. */
  filter<U extends Out>(test: (value: Out) => value is U): Thunk<In, U, true>;
  /** Drops the value unless `test` passes it. */
  filter(test: (value: Out) => unknown): Thunk<In, Out, true>;
  /** Shows the value to `fn`, and passes it on. */
  tap(fn: (value: Out) => unknown): Thunk<In, Out, Drops>;
  /** As `map`, but drops the value when `fn` gives `undefined`. */
  tryMap<U>(fn: (value: Out) => U): Thunk<In, Exclude<U, undefined | void>, true>;
  /** Continues with the steps of `next`. */
  pipe<U, D extends boolean>(
    next: Thunk<Out, U, D> & ((value: Out) => unknown),
  ): Thunk<In, U, true extends Drops | D ? true : false>;
}

/** Gives the next value, or `SKIP`. */
type Step = (value: unknown) => unknown;

const stepsOf = new WeakMap<object, readonly Step[]>();

function run(steps: readonly Step[], value: unknown): unknown {
  for (let i = 0; i < steps.length && value !== SKIP; i++) value = steps[i]!(value);
  return value;
}

function stepsIn(caller: string, candidate: unknown): readonly Step[] {
  const steps = stepsOf.get(candidate as object);
  if (steps !== undefined) return steps;
  throw new TypeError(`${caller} takes a thunk, as in thunk().map(fn), not ${kindOf(candidate)}`);
}

function build(steps: readonly Step[]): unknown {
  const call = (value: unknown): unknown => {
    const result = run(steps, value);
    return result === SKIP ? undefined : result;
  };
  const adding = (name: string, step: (fn: Step) => Step) => (fn: Step) => {
    checkFunction(`thunk.${name}: the argument`, fn);
    return build([...steps, step(fn)]);
  };
  stepsOf.set(call, steps);
  return Object.assign(call, {
    map: adding('map', (fn) => (value) => fn(value)),
    filter: adding('filter', (test) => (value) => (test(value) ? value : SKIP)),
    tap: adding('tap', (fn) => (value) => {
      fn(value);
      return value;
    }),
    tryMap: adding('tryMap', (fn) => (value) => {
      const result = fn(value);
      return result === undefined ? SKIP : result;
    }),
    pipe: (next: unknown) => build([...steps, ...stepsIn('thunk.pipe', next)]),
  });
}

/** Starts a series of steps on values of type `T`. With no steps, it gives its argument back. */
export function thunk<T>(): Thunk<T> {
  return build([]) as Thunk<T>;
}

/** A thunk as a function that gives `SKIP` for a dropped value, unlike a real `undefined`. */
export function sieveOf(caller: string, candidate: unknown): Step {
  const steps = stepsIn(caller, candidate);
  return (value) => run(steps, value);
}
