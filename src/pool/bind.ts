import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { kindOf } from '../task/internal.js';

type Outcome<R> = [R] extends [never]
  ? Promise<never>
  : 0 extends 1 & R
    ? Promise<R>
    : [R] extends [AsyncGenerator<infer Y, unknown, never>]
      ? AsyncIterable<Y>
      : Promise<Awaited<R>>;

/**
 * A module's functions as jobs. Each gives a promise, or its values if it is an async generator.
 *
 * Cancellation: a queued job is removed. A running one is cancelled as a task and waited for, and
 * a value that it still arrives at is what the caller gets.
 */
export type Bound<Module> = {
  readonly [
    K in Exclude<keyof Module & string, 'then'> as Module[K] extends (...args: never) => unknown
      ? K
      : never
  ]: Module[K] extends (...args: infer A) => infer R ? (...args: A) => Outcome<R> : never;
};

/** The type of a module that `bind` is told nothing about. */
export type AnyModule = Record<string, (...args: unknown[]) => unknown>;

/** The address of a job module, which must mean the same on every thread. */
export function hrefOf(module: unknown): string {
  const text = (module as URL | undefined)?.href ?? module;
  if (typeof text === 'string') {
    if (isAbsolute(text)) return pathToFileURL(text).href;
    if (URL.canParse(text)) return new URL(text).href;
  }
  throw new TypeError(
    `bind takes a URL or an absolute path, not ${typeof text === 'string' ? `"${text}"` : kindOf(text)}; ` +
      "write new URL('./jobs.js', import.meta.url)",
  );
}

/** An address holds no space, so the first one divides it from the name. */
export function exportKey(href: string, name: string): string {
  return `${href.replaceAll(' ', '%20')} ${name}`;
}

// Only the worker learns whether an export is a generator, so every result is ready to be iterated.
function iterate(this: Promise<unknown>): AsyncIterableIterator<unknown> {
  const opened = this.then((value) => {
    if (typeof (value as AsyncIterator<unknown> | null)?.next === 'function') {
      return value as AsyncIterableIterator<unknown>;
    }
    throw new TypeError(`the job is not an async generator: it gave ${kindOf(value)}`);
  });
  const iterator: AsyncIterableIterator<unknown> = {
    next: () => opened.then((values) => values.next()),
    return: () => opened.then((values) => values.return!()),
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}

/** An object with a function for any name but `then`. Each is made on first use. */
export function bound<Module>(
  callerOf: (name: string) => (args: unknown[]) => Promise<unknown>,
): Bound<Module> {
  // The proxy is the prototype, so that a function that has been made is an ordinary field.
  const maker = new Proxy(Object.create(null) as object, {
    get(_, name) {
      if (typeof name !== 'string' || name === 'then' || name === 'toJSON') return undefined;
      const call = callerOf(name);
      const job = (...args: unknown[]): Promise<unknown> => {
        const result: Promise<unknown> & { [Symbol.asyncIterator]?: unknown } = call(args);
        result[Symbol.asyncIterator] = iterate;
        return result;
      };
      Reflect.defineProperty(jobs, name, { value: job });
      return job;
    },
  });
  const jobs = Object.create(maker) as Bound<Module>;
  return jobs;
}
