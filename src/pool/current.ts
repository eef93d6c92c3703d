import { addon } from '../native/addon.js';
import { checkOptions, currentScope, Enclosure } from '../task/internal.js';
import { bound, exportKey, hrefOf, type AnyModule, type Bound } from './bind.js';
import type { Hand } from './hand.js';

/** Options of `bind` inside a job. */
export interface BindOptions {
  /**
   * `post`, the default, queues each call for any worker. `defer` queues it on this worker's own
   * list and wakes nobody, though a worker that runs out of jobs may steal it. `dispatch` calls the
   * function here and now, and clones nothing.
   */
  via?: 'post' | 'dispatch' | 'defer' | undefined;
}

/** A pool as its own jobs see it. */
export interface CurrentPool {
  /** As `ThreadPool.bind`. No limit holds these jobs back, so waiting for one cannot deadlock. */
  bind<Module = AnyModule>(module: URL | string, options?: BindOptions): Bound<Module>;
}

let current: CurrentPool | undefined;

/** The pool whose worker this thread is, if any. */
export function currentPool(): CurrentPool | undefined {
  return current;
}

function inline(hand: Hand, number: number, args: unknown[]): Promise<unknown> {
  const body = (): unknown => {
    const fn = hand.functions[number];
    return fn === undefined ? hand.load(number).then((loaded) => loaded(...args)) : fn(...args);
  };
  const wait = new Enclosure(currentScope(), body, 'dispatch');
  wait.inner.run(body);
  return wait.promise;
}

export function serveAs(hand: Hand): void {
  current = {
    bind(module, options) {
      checkOptions('bind', options, ['via']);
      const [href, via] = [hrefOf(module), options?.via ?? 'post'];
      if (via !== 'post' && via !== 'dispatch' && via !== 'defer') {
        throw new RangeError('bind: via must be "post", "dispatch" or "defer"');
      }
      return bound((name) => {
        const number = addon().poolNumberOf(hand.port, exportKey(href, name));
        if (via === 'dispatch') return (args) => inline(hand, number, args);
        const target = { name, number, strand: undefined, deferred: via === 'defer' };
        return (args) => hand.call(target, args);
      });
    },
  };
}
