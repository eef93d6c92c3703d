import { AsyncResource } from 'node:async_hooks';
import { afterTurn } from './budget.js';
import { checkCount, checkOptions, isIterable, kindOf } from './checks.js';
import { currentScope, joinsRunningTask, Scope, type Owner } from './scope.js';
import { bodyOf } from './task.js';
import { Wait } from './wait.js';

const OPTIONS = ['concurrency'];
/** Work from an endless iterable may never wait, so after this many the event loop gets a turn. */
const READS_A_TURN = 1024;

/** Options of `all`, `gather` and `any`. */
export interface ConcurrencyOptions {
  /** How many may run at once. An iterable is read only as places come free. */
  concurrency?: number | undefined;
}

/** What a group is to run, checked before any of it starts. */
export interface Plan {
  readonly name: string;
  readonly limit: number;
  /** Checked bodies; or, when the source is read as places come free, unchecked work. */
  readonly source: (() => unknown)[] | Iterator<unknown>;
}

/** Checks a combinator's arguments. */
export function plan(name: string, works: unknown, options?: ConcurrencyOptions): Plan {
  checkOptions(name, options, OPTIONS);
  const concurrency = options?.concurrency;
  const limit =
    concurrency === undefined ? Infinity : checkCount(`${name}: concurrency`, concurrency, 1);
  if (!isIterable(works)) {
    throw new TypeError(`${name} takes an array or an iterable of work, not ${kindOf(works)}`);
  }
  if (limit !== Infinity && !Array.isArray(works)) {
    return { name, limit, source: works[Symbol.iterator]() };
  }
  const bodies = [...works];
  for (let i = 0; i < bodies.length; i++) {
    if (typeof bodies[i] !== 'function') bodies[i] = bodyOf(name, bodies[i]);
  }
  return { name, limit, source: bodies as (() => unknown)[] };
}

/**
 * Runs arms side by side, each in a scope of its own, under one scope that cancels them together
 * and finishes after the last. A subclass says what their outcomes add up to.
 */
export abstract class Group<T> extends Wait<T> implements Owner {
  protected readonly arms: Scope;
  readonly #plan: Plan;
  /** The caller's async context, for arms that start when another ends. */
  readonly #context: AsyncResource | undefined;
  #started = 0;
  #running = 0;
  #filling = false;
  /** Zero while the reading of an iterable is paused. */
  #readsLeft = READS_A_TURN;

  constructor(work: Plan) {
    const parent = currentScope();
    super(parent);
    this.arms = new Scope(parent, this, work.name);
    this.arms.reason = parent?.reason;
    this.#plan = work;
    this.#context = work.limit === Infinity ? undefined : new AsyncResource('millrace.group');
  }

  /** Takes the outcome of one arm, whose index is `arm.slot`. */
  protected abstract armFinished(arm: Scope): void;

  /** Settles the wait, once every arm has ended. */
  protected abstract conclude(): void;

  /** Called before the arm with the next index starts. */
  protected armStarting(): void {}

  start(): Promise<T> {
    const { limit, source } = this.#plan;
    // An iterator is the user's code, which must not run in the scope of the arm before.
    if (limit === Infinity && Array.isArray(source) && source.length > 2) {
      this.arms.batch(() => this.#fill(true));
    } else {
      this.#fill();
    }
    return this.promise;
  }

  // The cancellation reaches the arms through the tree, and comes back as their outcomes.
  cancel(): void {}

  describe(): string {
    return this.#plan.name;
  }

  scopeFinished(scope: Scope): boolean {
    if (scope === this.arms) {
      this.conclude();
      return false;
    }
    this.#running--;
    this.armFinished(scope);
    if (this.arms.phase === 'running' && !this.#filling) {
      this.#context!.runInAsyncScope(this.#fill, this);
    }
    return false;
  }

  /** For an arm that is finishing: whether any other runs, or may yet start. */
  protected othersRemain(): boolean {
    return this.#running > 0 || this.arms.phase === 'running';
  }

  /** Settles with the error that `arms` holds, if it holds one, or else with `value`. */
  protected concludeWith(value: T): void {
    if (this.arms.outcome === 'fulfilled') this.handOver(value);
    else this.handOverError(this.arms.result);
  }

  #fill(inBatch = false): void {
    const { arms } = this;
    this.#filling = true;
    while (this.#running < this.#plan.limit || arms.reason !== undefined) {
      const body = this.#nextBody();
      if (body === undefined) return this.#readsLeft === 0 ? this.#pause() : arms.drain();
      const arm = new Scope(arms, this, body);
      arm.slot = this.#started++;
      this.#running++;
      this.armStarting();
      arm.run(body, inBatch);
    }
    this.#filling = false;
  }

  #pause(): void {
    const resume = (): void => {
      this.#readsLeft = READS_A_TURN;
      this.#context!.runInAsyncScope(this.#fill, this);
    };
    const { placement } = this.arms;
    if (placement === undefined) afterTurn(resume, undefined);
    else placement.resume(resume, undefined);
  }

  #nextBody(): (() => unknown) | undefined {
    const { arms } = this;
    const { name, source } = this.#plan;
    if (Array.isArray(source)) {
      if (arms.reason === undefined) return source[this.#started];
      if (source.length === 0) arms.fail(arms.reason);
      for (; this.#started < source.length; this.#started++) {
        if (joinsRunningTask(source[this.#started]!)) return source[this.#started];
        arms.fail(arms.reason);
      }
      return undefined;
    }
    if (--this.#readsLeft === 0) return undefined;
    try {
      if (arms.reason === undefined) {
        const step = source.next();
        return step.done ? undefined : bodyOf(name, step.value);
      }
      arms.fail(arms.reason);
    } catch (error) {
      arms.fail(error);
    }
    try {
      source.return?.();
    } catch (error) {
      arms.fail(error);
    }
    return undefined;
  }
}
