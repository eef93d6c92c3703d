import {
  ArmWait,
  completed,
  currentScope,
  excused,
  failed,
  FAILED,
  NOT_READY,
  Queue,
  SKIP,
  type Arm,
  type Scope,
} from '../task/internal.js';
import type { CanceledError } from '../native/errors.js';
import { isPlainEnd } from './closed.js';

type Step<T> = IteratorResult<T, undefined>;

function end(): Step<never> {
  return { value: undefined, done: true };
}

class NextWait<T> extends ArmWait<Step<T>> {
  ahead: NextWait<T> | undefined = undefined;
  behind: NextWait<T> | undefined = undefined;
  readonly #pending: Queue<NextWait<T>>;

  constructor(scope: Scope | undefined, pending: Queue<NextWait<T>>) {
    super(scope);
    this.#pending = pending;
    pending.push(this);
  }

  override commit(value: unknown): void {
    this.#pending.remove(this);
    this.handOver({ value: value as T, done: false });
  }

  override fail(error: unknown): void {
    this.#pending.remove(this);
    if (isPlainEnd(error)) this.handOver(end());
    else this.handOverError(error);
  }

  override cancel(reason: CanceledError): void {
    this.#pending.remove(this);
    super.cancel(reason);
  }

  stop(): void {
    this.enlistment.withdraw();
    this.handOver(end());
  }
}

/** Iterates over an arm. It is no generator, whose `return()` would queue behind a `next()`. */
export class ArmIterator<T> implements AsyncIterableIterator<T, undefined> {
  readonly #arm: Arm;
  readonly #pending = new Queue<NextWait<T>>();
  #returned = false;

  constructor(arm: Arm) {
    this.#arm = arm;
  }

  next(): Promise<Step<T>> {
    const { refine } = this.#arm;
    return refine === undefined ? this.#take() : excused(currentScope(), this.#takeRefined(refine));
  }

  return(): Promise<Step<T>> {
    this.#returned = true;
    while (this.#pending.first !== undefined) this.#pending.shift()!.stop();
    return Promise.resolve(end());
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #take(): Promise<Step<T>> {
    const scope = currentScope();
    if (this.#returned) return completed(scope, end());
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const value = this.#arm.poll();
    if (value === NOT_READY) {
      return new NextWait(scope, this.#pending).on(this.#arm, 'channel.receive');
    }
    if (value !== FAILED) return completed(scope, { value: value as T, done: false });
    const error = this.#arm.failure();
    return isPlainEnd(error) ? completed(scope, end()) : failed(scope, error);
  }

  async #takeRefined(refine: (value: unknown) => unknown): Promise<Step<T>> {
    for (;;) {
      const step = await this.#take();
      if (step.done) return step;
      const value = refine(step.value);
      if (value !== SKIP) return { value: value as T, done: false };
    }
  }
}
