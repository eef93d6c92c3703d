import {
  currentScope,
  Enlisted,
  FAILED,
  Latch,
  NOT_READY,
  Queue,
  Scope,
  type Arm,
  type Choice,
  type Placement,
} from '../task/internal.js';
import { ChannelClosedError } from './closed.js';

/** An async iterator as an arm. A `next()` cannot be undone, so its result is kept until taken. */
class GeneratorArm implements Arm {
  readonly #iterator: AsyncIterator<unknown>;
  readonly #waiters = new Queue<Enlisted<Placement | undefined>>();
  /** Up from when an item is asked for until it has come. */
  readonly #wanted = new Latch();
  #item: { value: unknown } | undefined = undefined;
  /** What the next `select` is to throw, once the item has been taken. */
  #failure: { error: unknown } | undefined = undefined;
  /** Whether there is a scope that calls `next()`. */
  #running = false;
  #done = false;

  constructor(iterator: AsyncIterator<unknown>) {
    this.#iterator = iterator;
  }

  poll(): unknown {
    const taken = this.#take();
    // It is asked now, or it would never get a turn beside an arm that is always ready.
    if (taken === NOT_READY) this.#pull(currentScope()?.placement);
    return taken;
  }

  failure(): unknown {
    const failure = this.#failure;
    this.#failure = undefined;
    return failure ? failure.error : new ChannelClosedError('the generator has ended');
  }

  enlist(choice: Choice): Enlisted<Placement | undefined> {
    return new Enlisted(this.#waiters, choice, currentScope()?.placement);
  }

  scopeFinished({ outcome, result, placement }: Scope): boolean {
    this.#running = false;
    if (outcome !== 'fulfilled') {
      this.#done = true;
      this.#failure = { error: result };
    }
    if (this.#done) this.#serve();
    else if (this.#wanted.up) this.#pull(placement);
    return false;
  }

  #take(): unknown {
    const item = this.#item;
    this.#item = undefined;
    if (item !== undefined) return item.value;
    return this.#done && !this.#running ? FAILED : NOT_READY;
  }

  // The scope is a root, because cancelling one `select` must not end a generator that others read.
  // It starts in a microtask, so that the generator's code cannot touch arms that are being polled.
  #pull(placement: Placement | undefined): void {
    this.#wanted.raise();
    if (this.#running) return;
    this.#running = true;
    const scope = new Scope(undefined, this, 'a generator in select');
    scope.role = 'daemon';
    scope.placement = placement;
    void Promise.resolve().then(() => scope.run(() => this.#steps(scope)));
  }

  // Between items the scope ends, so that a forgotten generator is freed, unless it has children.
  async #steps(scope: Scope): Promise<void> {
    for (;;) {
      const { done, value } = await this.#iterator.next();
      this.#done = Boolean(done);
      if (done) return;
      this.#wanted.up = false;
      this.#item = { value };
      this.#serve();
      if (scope.lastChild === undefined) return;
      await this.#wanted.wait('the next select');
    }
  }

  #serve(): void {
    for (let waiter = this.#waiters.first; waiter !== undefined; waiter = this.#waiters.first) {
      const taken = this.#take();
      if (taken === NOT_READY) return this.#pull(waiter.cargo);
      waiter.withdraw();
      if (taken === FAILED) waiter.choice.fail(this.failure());
      else waiter.choice.commit(taken);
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
