import { channel } from '../channel/index.js';
import type { CanceledError } from '../native/errors.js';
import {
  cancellation,
  currentScope,
  excused,
  ignore,
  isCancellation,
  Scope,
  Wait,
} from '../task/internal.js';

/** How many values a generator may be ahead of its reader. */
export const WINDOW = 16;
/** The reader says so each time it has taken this many. */
export const CREDIT_SIZE = WINDOW / 2;

interface Producer {
  cancel(reason: CanceledError): void;
  credit(): void;
  describe(): string;
}

class Production extends Wait<void> {
  readonly #producer: Producer;

  constructor(scope: Scope, producer: Producer) {
    super(scope);
    this.#producer = producer;
  }

  cancel(reason: CanceledError): void {
    this.#producer.cancel(reason);
  }

  describe(): string {
    return this.#producer.describe();
  }
}

type Step = IteratorResult<unknown, undefined>;

/** The values of a generator that runs as a job. It is a daemon of the task that called it. */
export class JobStream implements AsyncIterableIterator<unknown, undefined> {
  readonly #producer: Producer;
  readonly #values = channel<unknown>(Infinity);
  readonly #reader = this.#values[Symbol.asyncIterator]();
  readonly #production: Production;
  #failure: { error: unknown } | undefined = undefined;
  #taken = 0;

  constructor(producer: Producer, caller: Scope | undefined) {
    const parent = caller?.phase === 'running' ? caller : undefined;
    const scope = new Scope(parent, { scopeFinished: () => false }, 'a stream');
    this.#producer = producer;
    this.#production = new Production(scope, producer);
    scope.role = 'daemon';
    scope.reason = parent?.reason;
    void this.#production.promise.then(() => scope.drain());
    if (caller !== parent)
      producer.cancel(cancellation('the stream was canceled because its task ended'));
  }

  push(value: unknown): void {
    this.#values.trySend(value);
  }

  spoil(error: unknown): void {
    this.#failure ??= { error };
    this.#values.close();
    this.#producer.cancel(cancellation('a value of the stream could not be read'));
  }

  end(succeeded: boolean, error: unknown): void {
    if (!succeeded) this.#failure ??= { error };
    this.#values.close();
    this.#production.resolve();
  }

  next(): Promise<Step> {
    const step = this.#reader.next().then((step) => {
      if (step.done) this.#throwFailure();
      else if (++this.#taken % CREDIT_SIZE === 0) this.#producer.credit();
      return step;
    });
    return excused(currentScope(), step);
  }

  /** Cancels the generator, and waits for its cleanup. */
  async return(): Promise<Step> {
    const reason = cancellation('the stream was canceled because its reader left');
    const hadEnded = this.#production.settled;
    this.#reader.return!().catch(ignore);
    this.#producer.cancel(reason);
    await this.#production.promise;
    // What failed ahead of the reader concerns values that it never asked for.
    if (hadEnded || isCancellation(this.#failure?.error, reason)) this.#failure = undefined;
    this.#throwFailure();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #throwFailure(): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) throw failure.error;
  }
}
