import { expectTypeOf, test } from 'vitest';
import { bundle, thunk } from '../../src/index.js';

test('a thunk gives undefined only if a step can drop the value', () => {
  const length = thunk<string>().map((text) => text.length);
  const text = thunk<string | number>().filter((value) => typeof value === 'string');
  expectTypeOf(length.tap(() => {})('')).toEqualTypeOf<number>();
  expectTypeOf(text(1)).toEqualTypeOf<string | undefined>();
  expectTypeOf(text.pipe(length)(1)).toEqualTypeOf<number | undefined>();
  expectTypeOf(thunk<string>().pipe(length)('')).toEqualTypeOf<number>();
  length
    .tryMap((n) => (n > 0 ? [n] : undefined))
    .map((v) => expectTypeOf(v).toEqualTypeOf<number[]>());
  // @ts-expect-error
  length.pipe(length);
});

test('a bundle takes what all its members take, and gives a flat tuple', () => {
  const one = (n: number) => n;
  const two = (_n: number | string, text: string) => text;
  const none = () => true;
  const all = bundle(one, bundle(two)).with(none);
  expectTypeOf(all).parameters.toEqualTypeOf<[number, string]>();
  expectTypeOf(all.resultsFor(1, '')).toEqualTypeOf<[number, string, boolean]>();
  expectTypeOf(all.functions()).toEqualTypeOf<[typeof one, typeof two, typeof none]>();
  expectTypeOf(bundle(one, console.log).resultsFor(1, 'more')).toEqualTypeOf<[number, void]>();
  expectTypeOf(bundle((n?: number) => n).resultsFor()).toEqualTypeOf<[number | undefined]>();
  // @ts-expect-error
  all(1);
});
