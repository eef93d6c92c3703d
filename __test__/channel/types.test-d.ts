import { expectTypeOf, test } from 'vitest';
import { AsyncEvent, channel, select, thunk, type Receiver, type Sender } from '../../src/index.js';

const numbers = channel<number>(1);
declare const words: AsyncGenerator<string>;
declare const maybe: Receiver<boolean> | undefined;

test('each view has its own half', () => {
  expectTypeOf(numbers.sender).not.toHaveProperty('receive');
  expectTypeOf(numbers.receiver).not.toHaveProperty('send');
  expectTypeOf(numbers.receiver).toExtend<Receiver<number | string>>();
  expectTypeOf(numbers.sender).toExtend<Sender<1>>();
  expectTypeOf(numbers.sender).not.toExtend<Sender<number | string>>();
  // @ts-expect-error
  numbers.receiver.capacity = 2;
  // @ts-expect-error
  numbers.offer('text');
});

test('tryReceive narrows on ok', () => {
  const found = numbers.tryReceive();
  if (found.ok) expectTypeOf(found.value).toEqualTypeOf<number>();
});

test('select gives a union that its key narrows', async () => {
  const arms = { numbers, words, maybe, out: numbers.offer(1), stop: new AsyncEvent() };
  expectTypeOf(await select(arms)).toEqualTypeOf<
    | { key: 'numbers'; value: number }
    | { key: 'words'; value: string }
    | { key: 'maybe'; value: boolean }
    | { key: 'out'; value: undefined }
    | { key: 'stop'; value: undefined }
  >();
  // @ts-expect-error
  select({ promise: numbers.receive() });
  // @ts-expect-error
  select({ sender: numbers.sender });
});

test('a piped receiver has the thunk’s type, with no undefined for what is skipped', () => {
  const steps = thunk<number>()
    .filter((n) => n > 0)
    .map(String);
  expectTypeOf(numbers.pipe(steps)).toEqualTypeOf<Receiver<string>>();
  expectTypeOf(numbers.pipe(thunk<unknown>().map(String))).toEqualTypeOf<Receiver<string>>();
  // @ts-expect-error
  numbers.pipe(thunk<string>());
  // @ts-expect-error
  channel<number | string>().pipe(steps);
});
