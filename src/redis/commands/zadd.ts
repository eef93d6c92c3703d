import { isIterable, kindOf } from '../../task/internal.js';
import type { Mode, Result } from '../mode.js';
import { double } from './conversions.js';
import type { Plans } from './method.js';
import { arg, atMostOne, flag, record } from './syntax.js';
import { isSingle, type OneOrMany, type Value } from './values.js';
import { nonEmpty, one, type Writer } from './writers.js';

/** Options of `zadd`. */
export interface ZaddOptions {
  /** Only adds new members. */
  nx?: boolean | undefined;
  /** Only updates members that are there. */
  xx?: boolean | undefined;
  /** Only raises a score. */
  gt?: boolean | undefined;
  /** Only lowers a score. */
  lt?: boolean | undefined;
  /** Counts the members that changed, as well as the new ones. */
  ch?: boolean | undefined;
  /** Adds to the score of one member, and gives the result, or null if a condition failed. */
  incr?: boolean | undefined;
}

/** Members with their scores: `{ member, score }` or many such, a `Map`, or scores by member. */
export type Scores =
  | OneOrMany<{ readonly member: Value; readonly score: number | string }>
  | Iterable<readonly [member: Value, score: number]>
  | Readonly<Record<string, number>>;

export interface ZaddMethods<M extends Mode, Text> {
  /** Adds members or sets their scores, and gives the number added: `zadd('top', { ada: 3 })`. */
  zadd(
    key: Value,
    members: Scores,
    options?: ZaddOptions & { incr?: false | undefined },
  ): Result<M, Text, number>;
  /** With `incr`, gives the member's new score, or null if a condition failed. */
  zadd(key: Value, members: Scores, options?: ZaddOptions): Result<M, Text, number | null>;
}

/** `{ member: 1, score: 2 }` reads both ways, and a guess would store the wrong thing. */
function isOneMember(value: object, label: string): boolean {
  if (!('member' in value && 'score' in value)) return false;
  if (typeof value.member !== 'number') return true;
  if (Object.keys(value).length > 2) return false;
  throw new TypeError(`${label} could be one member or two; give an array or a Map`);
}

function scores(): Writer {
  const scored = record(arg('score'), arg('member'));
  return nonEmpty((out, value, label) => {
    if (isSingle(value)) {
      throw new TypeError(`${label} must be an object, an array or a Map, not ${kindOf(value)}`);
    }
    const range = value as object;
    if (!isIterable(range) && isOneMember(range, label)) return scored(out, range, label);
    for (const item of isIterable(range) ? range : Object.entries(range)) {
      if (!Array.isArray(item)) {
        scored(out, item, label);
      } else if (item.length === 2 && typeof item[1] === 'number') {
        out.push(item[1]);
        one(out, item[0], label);
      } else {
        throw new TypeError(`${label} must pair each member with a number`);
      }
    }
  });
}

export const ZADD_PLANS: Plans = {
  zadd: () => [
    'ZADD',
    [
      arg('key'),
      atMostOne(flag('nx'), flag('xx')),
      atMostOne(flag('gt'), flag('lt')),
      flag('ch'),
      flag('incr'),
      arg('members', scores()),
    ],
    undefined,
    { incr: double },
  ],
};
