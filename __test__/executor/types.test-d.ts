import { expectTypeOf, test } from 'vitest';
import { Application, eventLoop, ManualContext, runOn } from '../../src/index.js';

declare abstract class Store {
  get(): string;
}
declare class Db extends Store {
  constructor(app: Application, url: string);
  query(): void;
}

test('services have their class’s type and constructor', () => {
  const app = new Application();
  expectTypeOf(app.makeService(Db, 'url')).toEqualTypeOf<Db>();
  expectTypeOf(app.findService(Store)).toEqualTypeOf<Store | undefined>();
  expectTypeOf(app.invoke([Db, Store], (...parts) => parts)).toEqualTypeOf<[Db, Store]>();
  // @ts-expect-error
  app.useService(Db);
  // @ts-expect-error
  eventLoop.makeService(Db, 'url');
});

test('work keeps its type on an executor', () => {
  expectTypeOf(runOn(eventLoop.executor, async () => 'a'.length)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(new ManualContext().run(() => [''])).toEqualTypeOf<Promise<string[]>>();
});
