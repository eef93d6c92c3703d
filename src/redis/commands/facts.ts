// What the servers say of each command: how many arguments, which flags, and where its keys are.
// Nothing that talks to a single server needs it, so the client does not load it.
import { FACTS } from '../generated/facts.js';
import { keyword } from '../protocol/keyword.js';

/** Where one run of keys lies. Positions count the command's name as 0. */
export interface KeyRule {
  /** The keys depend on more than their position. */
  unknown?: true;
  /** Where the run begins; or where the search for `after` does, backwards if it is negative. */
  at?: number;
  after?: string;
  /** For a counted run: the offsets of its count and of its first key. */
  countAt?: number;
  first?: number;
  /** The offset of the last key, from the end if it is negative. Default: 0. */
  last?: number;
  step?: number;
  /** The keys are the first of this many equal shares of the remaining arguments. */
  share?: number;
}

/** A negative arity is a minimum. Flags are separated by spaces. */
export type Facts = readonly [arity: number, flags: string, ...keys: KeyRule[]];

/** `name` is the first word, in upper case. */
export function factsOf(name: string, args: readonly unknown[]): Facts | undefined {
  return FACTS[`${name} ${keyword(args[0])}`] ?? FACTS[name];
}

/** The indexes in `args` of the command's keys, or undefined if only the server can tell. */
export function keyIndexes(name: string, args: readonly unknown[]): number[] | undefined {
  const facts = factsOf(name, args);
  if (facts === undefined) return undefined;
  const [, , ...rules] = facts;
  if (rules.some((rule) => rule.unknown)) return undefined;
  return rules.flatMap((rule) => indexesBy(rule, args));
}

function indexesBy(rule: KeyRule, args: readonly unknown[]): number[] {
  const { countAt, first = 0, last = 0, step = 1, share = 1 } = rule;
  const start = startOf(rule, args);
  if (start === undefined) return [];
  let end = start + last + 1;
  if (countAt !== undefined) end = start + first + Number(String(args[start + countAt])) * step;
  else if (last < 0) end += Math.floor((args.length - start) / share);
  const indexes = [];
  for (let i = start + first; i < Math.min(end, args.length); i += step) indexes.push(i);
  return indexes;
}

function startOf({ at = 1, after }: KeyRule, args: readonly unknown[]): number | undefined {
  if (after === undefined) return at - 1;
  for (let i = at < 0 ? args.length + at : at - 1; i >= 0 && i < args.length; i += Math.sign(at)) {
    if (keyword(args[i]) === after) return i + 1;
  }
  return undefined;
}
