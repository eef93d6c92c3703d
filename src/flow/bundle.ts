import { checkFunction } from '../task/internal.js';

type Member = (...args: never) => unknown;

/** The members, with each bundle among them replaced by its own. */
type Flat<Fs extends readonly Member[]> = Fs extends readonly [
  infer F extends Member,
  ...infer Rest extends readonly Member[],
]
  ? F extends { functions(): infer Inner extends readonly Member[]; resultsFor: Member }
    ? [...Inner, ...Flat<Rest>]
    : [F, ...Flat<Rest>]
  : [...Fs];

type Tail<A extends unknown[]> = A extends [unknown?, ...infer Rest] ? Rest : [];

/** The arguments that satisfy both parameter lists. */
type Both<A extends unknown[], B extends unknown[]> = A extends []
  ? B
  : B extends []
    ? A
    : [A[number][], B[number][]] extends [A, B]
      ? (A[number] & B[number])[]
      : [[], []] extends [A, B]
        ? [(A[0] & B[0])?, ...Both<Tail<A>, Tail<B>>]
        : [A[0] & B[0], ...Both<Tail<A>, Tail<B>>];

type ParametersOf<F> = [F] extends [never]
  ? []
  : [F] extends [(...args: infer A) => unknown]
    ? A
    : never;

/** The arguments that satisfy every member. */
type Shared<Fs extends readonly Member[]> = Fs extends readonly [
  infer F,
  ...infer Rest extends readonly Member[],
]
  ? Both<ParametersOf<F>, Shared<Rest>>
  : ParametersOf<Fs[number]>;

/** Functions side by side, callable as one. A member that throws stops those after it. */
export interface Bundle<Fs extends readonly Member[]> {
  /** Calls each member in order, with the same arguments. */
  (...args: Shared<Fs>): void;
  /** A new bundle, with `more` after these members. */
  with<More extends readonly Member[]>(...more: More): Bundle<[...Fs, ...Flat<More>]>;
  /** Calls each member in order, and gives what each returned. */
  resultsFor(...args: Shared<Fs>): {
    -readonly [K in keyof Fs]: Fs[K] extends (...args: never) => infer R ? R : never;
  };
  /** The members, in order. */
  functions(): [...Fs];
}

type Callable = (...args: unknown[]) => unknown;

const membersOf = new WeakMap<object, readonly Callable[]>();

function build(given: readonly unknown[]): unknown {
  const members = given.flatMap((fn) => {
    checkFunction('bundle: each member', fn);
    return membersOf.get(fn as Callable) ?? (fn as Callable);
  });
  const call = (...args: unknown[]): void => {
    for (const member of members) member(...args);
  };
  membersOf.set(call, members);
  return Object.assign(call, {
    with: (...more: unknown[]) => build([...members, ...more]),
    resultsFor: (...args: unknown[]) => members.map((member) => member(...args)),
    functions: () => [...members],
  });
}

/** Puts functions side by side. A bundle among them gives its members, so bundles never nest. */
export function bundle<Fs extends readonly Member[]>(...members: Fs): Bundle<Flat<Fs>> {
  return build(members) as Bundle<Flat<Fs>>;
}
