import { expectTypeOf, test } from 'vitest';
import {
  all,
  any,
  gather,
  Mutex,
  operation,
  race,
  shield,
  spawn,
  task,
  timeout,
  type Task,
} from '../../src/index.js';

declare const number: () => Promise<number>;
declare const text: Task<string>;
declare const flag: () => boolean;

test('work gives its awaited type', () => {
  expectTypeOf(task(number)).toEqualTypeOf<Task<number>>();
  expectTypeOf(task(() => text)).toEqualTypeOf<Task<string>>();
  expectTypeOf(spawn(text)).toEqualTypeOf<Task<string>>();
  expectTypeOf(timeout(1, number)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(shield(flag)).toEqualTypeOf<Promise<boolean>>();
  expectTypeOf(new Mutex().withLock(number)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(operation<number>((resolve) => resolve(1))).toEqualTypeOf<Promise<number>>();
});

test('tuples stay tuples, and iterables give arrays', () => {
  expectTypeOf(all([number, text, flag])).toEqualTypeOf<Promise<[number, string, boolean]>>();
  expectTypeOf(all([1, 2].map(() => number))).toEqualTypeOf<Promise<number[]>>();
  expectTypeOf(all(new Set([text]), { concurrency: 1 })).toEqualTypeOf<Promise<string[]>>();
  expectTypeOf(gather([number, text])).toEqualTypeOf<
    Promise<[PromiseSettledResult<number>, PromiseSettledResult<string>]>
  >();
});

test('the first of several is their union', () => {
  expectTypeOf(race([number, text])).toEqualTypeOf<Promise<number | string>>();
  expectTypeOf(any([number, flag])).toEqualTypeOf<Promise<number | boolean>>();
});

test('a promise is not work', () => {
  // @ts-expect-error
  spawn(number());
  // @ts-expect-error
  all([number()]);
  // @ts-expect-error
  race([number, number()]);
});
