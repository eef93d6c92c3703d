import { deepStrictEqual } from 'node:assert';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Decoder, encode } from '../../src/codec/index.js';
import { Memory } from '../../src/native/threads.js';

function copy<T>(value: T): T {
  return new Decoder(new Memory(encode(value).buffer), 0, () => undefined).value() as T;
}

const NUMBERS = [0, -0, 1, -1, 2 ** 31, -(2 ** 31), 2 ** 53, 0.1, NaN, -Infinity];
const TEXTS = ['', 'a', 'é', '\0', '\ud800', 'x\udfff', '😀', 'é'.repeat(33), '\ud800'.repeat(40)];
const KEYS = [
  '__proto__',
  'constructor',
  'toString',
  'a',
  '0',
  '7',
  '-1',
  '',
  '\udc00',
  'k'.repeat(20),
];
const OTHERS = [undefined, null, true, false, 0n, -255n, 2n ** 200n];
const VIEWS = [Uint8Array, Uint8ClampedArray, Int16Array, Float64Array, BigInt64Array, DataView];

class Point {
  x = 1;
}

function generate(seed: number): unknown {
  const below = (n: number) => (seed = (seed * 48_271) % 0x7fff_ffff) % n;
  const pick = <T>(choices: readonly T[]): T => choices[below(choices.length)]!;
  const made: unknown[] = [];
  const keep = <T>(object: T, add?: (object: T) => unknown): T => {
    made.push(object);
    for (let left = add ? below(6) : 0; left > 0; left--) add!(object);
    return object;
  };
  const bytes = () => Uint8Array.from({ length: 8 * below(3) }, () => below(100)).buffer;
  const value = (depth: number): unknown => {
    const inner = () => value(depth + 1);
    const field = (object: object) => {
      const flags = { enumerable: true, writable: true, configurable: true };
      Object.defineProperty(object, pick(KEYS), { value: inner(), ...flags });
    };
    const leaves = [
      () => pick(NUMBERS),
      () => pick(TEXTS),
      () => pick(OTHERS),
      () => (made.length > 0 ? pick(made) : 0),
      () => keep(new Date(below(2 ** 30))),
      () => keep(new (pick(VIEWS) as typeof DataView)(bytes())),
      () => keep(pick([bytes(), /a+/giu, Object(1n), Object('s'), new Point()])),
    ];
    const branches = [
      () => keep(pick([{}, Object.create(null)]), field),
      () => keep<unknown[]>([], (array) => array.push(inner())),
      () => keep<unknown[]>([], (array) => pick([() => array.length++, () => field(array)])()),
      () => keep(new Map(), (map) => map.set(inner(), inner())),
      () => keep(new Set(), (set) => set.add(inner())),
    ];
    return pick(depth < 4 && below(3) > 0 ? branches : leaves)();
  };
  return [value(0), value(0), value(0)];
}

/** A value as a tree that shows order, holes, types and which objects are the same. */
function outline(value: any, seen: unknown[] = []): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.includes(value)) return { same: seen.indexOf(value) };
  seen.push(value);
  const isCollection = value instanceof Map || value instanceof Set;
  const prototype = Object.getPrototypeOf(value);
  if (!isCollection && !Array.isArray(value) && prototype !== Object.prototype)
    return inspect(value);
  const keys = isCollection ? [] : Object.getOwnPropertyNames(value);
  const parts = isCollection ? [...value.entries()].flat() : keys.map((key) => value[key]);
  return [prototype.constructor.name, keys, parts.map((part) => outline(part, seen))];
}

test('it agrees with structuredClone', () => {
  for (let seed = 1; seed <= 3000; seed++) {
    const value = generate(seed * 7919);
    deepStrictEqual(outline(copy(value)), outline(structuredClone(value)), `seed ${seed}`);
  }
});

test('values from another realm are recognised', () => {
  const foreign = runInNewContext('[{ a: [1] }, new Map([[1, 2]]), Uint8Array.of(1), new Date(5)]');
  deepStrictEqual(copy(foreign), structuredClone(foreign));
  expect(copy(runInNewContext('new TypeError("t")'))).toBeInstanceOf(TypeError);
});

test('an error drops a field that cannot be cloned, and keeps references straight', () => {
  const shared = { n: 1 };
  const error = Object.assign(new Error('e'), { bad: [shared, () => {}], good: shared });
  const [errorCopy, sharedCopy] = copy([Object.assign(error, { self: error }), shared] as const);
  expect(Object.keys(errorCopy)).toEqual(['good', 'self']);
  expect([errorCopy.good === sharedCopy, errorCopy.self === errorCopy]).toEqual([true, true]);
});

test('a getter may encode while its object is being encoded', () => {
  const value = {
    a: 'outer',
    get b() {
      return copy({ c: 'inner' });
    },
  };
  expect(copy(value)).toEqual({ a: 'outer', b: { c: 'inner' } });
});

test('nesting is carried up to the limit and refused past it; a huge sparse array is cheap', () => {
  const nest = (depth: number) => Array.from({ length: depth }).reduce((inner) => ({ inner }), 0);
  expect(copy(nest(1000))).toHaveProperty('inner');
  expect(() => copy(nest(1001))).toThrow('nested more than 1000 deep');
  expect(copy(Object.assign([], { length: 2 ** 32 - 1 })).length).toBe(2 ** 32 - 1);
});

test('a getter of an array with holes runs once', () => {
  let reads = 0;
  const array = Object.defineProperty([1], 2, { get: () => ++reads, enumerable: true });
  expect(Object.entries(copy(array))).toEqual([
    ['0', 1],
    ['2', 1],
  ]);
});

test('objects whose keys are nearly alike keep their own', () => {
  const middles = ['a', 'b', 'é', '\0', '😀', 'ab', ''];
  const objects = middles.flatMap((one) =>
    middles.map((other) => ({ first: 1, [`x${one}x`]: 2, [`y${other}y`]: 3, '': 4, last: 5 })),
  );
  const twice = [...objects, ...objects.map((object) => ({ ...object }))];
  expect(JSON.stringify(copy(twice))).toBe(JSON.stringify(twice));
});
