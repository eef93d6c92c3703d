import { expectTypeOf, test } from 'vitest';
import { openShared, sharedChannel, ThreadPool, type SharedSender } from '../../src/index.js';

interface Module {
  add(a: number, b: number): number;
  read(path: string): Promise<string>;
  rows(): AsyncGenerator<boolean>;
  fail(): never;
  limit: number;
}

test('bind gives each function a promise or a stream, and nothing else', () => {
  const jobs = new ThreadPool().bind<Module>('file:///jobs.js');
  expectTypeOf(jobs.add).toEqualTypeOf<(a: number, b: number) => Promise<number>>();
  expectTypeOf(jobs.read('')).toEqualTypeOf<Promise<string>>();
  expectTypeOf(jobs.rows()).toEqualTypeOf<AsyncIterable<boolean>>();
  expectTypeOf(jobs.fail()).toEqualTypeOf<Promise<never>>();
  expectTypeOf(jobs).not.toHaveProperty('limit');
});

test('a handle opens as the end that it was made from', () => {
  const sender = openShared(sharedChannel<number>().sender.toHandle());
  expectTypeOf(sender).toEqualTypeOf<SharedSender<number>>();
  expectTypeOf(sender).not.toHaveProperty('receiveSync');
});
