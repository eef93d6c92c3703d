import {
  currentScope,
  Enlisted,
  FAILED,
  NOT_READY,
  Queue,
  Scope,
  type Arm,
  type Choice,
  type Placement,
} from '../task/internal.js';
import { ChannelClosedError } from './closed.js';

/** Takes the outcome of a scope whose body never fails, so that a failure is a child's. */
const orphanage = {
  scopeFinished({ outcome, result }: Scope): boolean {
    if (outcome === 'failed') void Promise.reject(result);
    return false;
  },
};

/** An async iterator as an arm. A `next()` cannot be undone, so its result is kept until taken. */
class GeneratorArm implements Arm {
  readonly #iterator: AsyncIterator<unknown>;
  readonly #waiters = new Queue<Enlisted<Placement | undefined>>();
  #state: 'idle' | 'pulling' | 'item' | 'error' | 'ended' = 'idle';
  #kept: unknown = undefined;

  constructor(iterator: AsyncIterator<unknown>) {
    this.#iterator = iterator;
  }

  poll(): unknown {
    if (this.#state === 'item') return this.#takeKept('idle');
    if (this.#state === 'error' || this.#state === 'ended') return FAILED;
    // It is asked now, or it would never get a turn beside an arm that is always ready.
    if (this.#state === 'idle') this.#pull(currentScope()?.placement);
    return NOT_READY;
  }

  failure(): unknown {
    if (this.#state === 'error') return this.#takeKept('ended');
    return new ChannelClosedError('the generator has ended');
  }

  enlist(choice: Choice): Enlisted<Placement | undefined> {
    return new Enlisted(this.#waiters, choice, currentScope()?.placement);
  }

  #takeKept(next: 'idle' | 'ended'): unknown {
    const kept = this.#kept;
    this.#kept = undefined;
    this.#state = next;
    return kept;
  }

  // The step is a root, because cancelling one `select` must not end a generator that others read.
  // It starts in a microtask, so that the generator's code cannot touch arms that are being polled.
  #pull(placement: Placement | undefined): void {
    this.#state = 'pulling';
    const scope = new Scope(undefined, orphanage, 'a generator in select');
    scope.placement = placement;
    void Promise.resolve().then(() => scope.run(() => this.#step()));
  }

  async #step(): Promise<void> {
    try {
      const { done, value } = await this.#iterator.next();
      this.#state = done ? 'ended' : 'item';
      this.#kept = done ? undefined : value;
    } catch (error) {
      this.#state = 'error';
      this.#kept = error;
    }
    this.#serve();
  }

  #serve(): void {
    for (let waiter = this.#waiters.first; waiter !== undefined; waiter = this.#waiters.first) {
      if (this.#state === 'idle') return this.#pull(waiter.cargo);
      waiter.withdraw();
      if (this.#state === 'item') waiter.choice.commit(this.#takeKept('idle'));
      else waiter.choice.fail(this.failure());
    }
  }
}

const arms = new WeakMap<object, Arm>();

/** The one arm of an async iterable, which every `select` on it shares. */
export function generatorArm(iterable: AsyncIterable<unknown>): Arm {
  let arm = arms.get(iterable);
  if (arm === undefined) {
    arms.set(iterable, (arm = new GeneratorArm(iterable[Symbol.asyncIterator]())));
  }
  return arm;
}
