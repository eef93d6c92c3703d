import type { Timing } from '../mode.js';

/** What a scan finds: for `for await`, or on `RedisSync` for `for`. Each loop scans afresh. */
export type Scan<When extends Timing, T> = When extends 'sync' ? Iterable<T> : AsyncIterable<T>;

/** Every item of every page. `fetch` gives a page, or on an async client a promise of one. */
export function scanOf<Page extends { cursor: string }>(
  fetch: (cursor: string) => unknown,
  itemsOf: (page: Page) => readonly unknown[],
): never {
  const scan: Iterable<unknown> & AsyncIterable<unknown> = {
    async *[Symbol.asyncIterator]() {
      let cursor = '0';
      do {
        const page = (await fetch(cursor)) as Page;
        for (const item of itemsOf(page)) yield item;
        cursor = page.cursor;
      } while (cursor !== '0');
    },
    *[Symbol.iterator]() {
      let cursor = '0';
      do {
        const page = fetch(cursor) as Page;
        if (page instanceof Promise) {
          page.catch(() => {});
          throw new TypeError('a scan of an asynchronous client needs "for await"');
        }
        yield* itemsOf(page);
        cursor = page.cursor;
      } while (cursor !== '0');
    },
  };
  return scan as never;
}
