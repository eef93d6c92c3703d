import type { Mode, Result } from '../mode.js';
import type { Plans } from './method.js';
import { arg, exactlyOne, option, record } from './syntax.js';
import type { OneOrMany, Value, Word } from './values.js';
import { anyOf, word } from './writers.js';

interface Bits {
  /** Signed or unsigned, and the number of bits. */
  encoding: `${'i' | 'u'}${number}`;
  /** In bits, or after `#` in fields of this size. */
  offset: number | bigint | `#${number}`;
}

/** One step of `bitfield`. An `overflow` governs the steps that follow it, and has no result. */
export type BitfieldStep =
  | { get: Bits }
  | { set: Bits & { value: number | bigint } }
  | { incrby: Bits & { increment: number | bigint } }
  | { overflow: Word<'WRAP' | 'SAT' | 'FAIL'> };

export interface BitfieldMethods<M extends Mode, Text> {
  /** Reads and writes integers inside a string. A step that overflows under `FAIL` gives null. */
  bitfield(key: Value, steps: OneOrMany<BitfieldStep>): Result<M, Text, (number | bigint | null)[]>;
  /** As `bitfield`, but only reading. */
  bitfield_ro(key: Value, steps: OneOrMany<{ get: Bits }>): Result<M, Text, (number | bigint)[]>;
}

function bits(name: string, ...more: string[]) {
  return option(name, record(...['encoding', 'offset', ...more].map((field) => arg(field))));
}

export const BITFIELD_PLANS: Plans = {
  bitfield() {
    const overflow = option('overflow', word('WRAP', 'SAT', 'FAIL'));
    const step = exactlyOne(
      bits('get'),
      bits('set', 'value'),
      bits('incrby', 'increment'),
      overflow,
    );
    return ['BITFIELD', [arg('key'), arg('steps', anyOf(record(step)))]];
  },
  bitfield_ro: () => [
    'BITFIELD_RO',
    [arg('key'), arg('steps', anyOf(record(exactlyOne(bits('get')))))],
  ],
};
