import { describe, expect, test, vi } from 'vitest';
import { bundle, thunk } from '../../src/index.js';

describe('a thunk', () => {
  test('runs its steps in series, and stops at one that drops the value', () => {
    const seen = vi.fn();
    const halve = thunk<string>()
      .map(Number)
      .filter((n) => n >= 0)
      .tap(seen)
      .tryMap((n) => (n % 2 === 0 ? n / 2 : undefined))
      .map(String);
    expect(['8', '-2', '3', '0'].map(halve)).toEqual(['4', undefined, undefined, '0']);
    expect(seen.mock.calls).toEqual([[8], [3], [0]]);
  });

  test('passes on undefined from map, and null from tryMap', () => {
    expect(
      thunk()
        .map(() => undefined)
        .map(String)(1),
    ).toBe('undefined');
    expect(
      thunk()
        .tryMap(() => null)
        .map(String)(1),
    ).toBe('null');
  });

  test('composes with another, and neither changes', () => {
    const positive = thunk<number>().filter((n) => n > 0);
    const double = thunk<number>().map((n) => n * 2);
    const both = positive.pipe(double);
    expect([both(2), both(-2), positive(2), double(-2)]).toEqual([4, undefined, 2, -4]);
  });
});

describe('a bundle', () => {
  test('calls each member in order with the same arguments', () => {
    const log: string[] = [];
    const member = (name: string) => (a: number, b: number) => log.push(`${name}${a}${b}`);
    const three = bundle(member('f'), member('g')).with(member('h'));
    expect(three(1, 2)).toBeUndefined();
    expect(three.resultsFor(3, 4)).toEqual([4, 5, 6]);
    expect(log).toEqual(['f12', 'g12', 'h12', 'f34', 'g34', 'h34']);
  });

  test('flattens bundles, and never changes', () => {
    const [f, g, h] = [() => 1, () => 2, () => 3];
    const inner = bundle(f, g);
    inner.functions().pop();
    expect(bundle(h, inner).with(inner).functions()).toEqual([h, f, g, f, g]);
    expect(bundle().resultsFor()).toEqual([]);
  });
});

test('neither is a thenable, and both refuse what is no function', () => {
  expect(['then' in thunk(), 'then' in bundle()]).toEqual([false, false]);
  expect(() => thunk().map(1 as never)).toThrow(/thunk.map.*not a number/);
  expect(() => thunk().pipe(String as never)).toThrow(/takes a thunk/);
  expect(() => bundle().with(null as never)).toThrow(/not null/);
});
