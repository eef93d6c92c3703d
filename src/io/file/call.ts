import { jobError, systemError } from '../../native/addon.js';
import { hold, release, startJob } from '../../native/driver.js';
import { CanceledError, type ErrorDetails } from '../../native/errors.js';
import type { Job } from '../../native/file.js';
import { Queue, Wait, type Scope } from '../../task/internal.js';

/** What a call does once its turn has come. */
export interface Plan<T> {
  /** For messages: "read from". */
  readonly verb: string;
  /**
   * What cancelling does. A call that only looks is dropped at once. One that changes the file is
   * stopped between its jobs, since a job cannot be. A `sure` one always runs to its end.
   */
  readonly kind: 'looks' | 'changes' | 'sure';
  /** Whether it may run beside others that are. */
  readonly parallel?: boolean;
  /** Whether its errors carry `transferred`. */
  readonly transfers?: boolean;
  start(call: Call<T>): void;
  /** Called once, however it ends. */
  ended?(call: Call<T>): void;
}

/** Gives one file's calls their turns, in the order in which they were made. */
export class Turns {
  readonly name: string;
  readonly #waiting = new Queue<Call<unknown>>();
  #running = 0;
  #parallel = false;
  #starting = false;

  constructor(name: string) {
    this.name = name;
  }

  run<T>(scope: Scope | undefined, plan: Plan<T>): Promise<T> {
    // This throws if the addon cannot be used, so it comes before the task is given a wait.
    hold();
    const call = new Call(scope, this, plan);
    this.#waiting.push(call as Call<unknown>);
    this.#startNext();
    return call.promise;
  }

  leave(call: Call<unknown>): void {
    if (call.started) this.#running--;
    else this.#waiting.remove(call);
    // A task's calls are cancelled one by one, and its next must not start in between.
    if (call.canceled) queueMicrotask(() => this.#startNext());
    else this.#startNext();
  }

  #startNext(): void {
    // Calls that end at once would otherwise nest without limit.
    if (this.#starting) return;
    this.#starting = true;
    for (let call = this.#waiting.first; call !== undefined; call = this.#waiting.first) {
      const parallel = call.plan.parallel === true;
      if (this.#running > 0 && !(parallel && this.#parallel)) break;
      this.#waiting.shift();
      this.#running++;
      this.#parallel = parallel;
      call.start();
    }
    this.#starting = false;
  }
}

/** One call on a file: a series of native jobs. It keeps the thread alive. */
export class Call<T> extends Wait<T> {
  ahead: Call<unknown> | undefined = undefined;
  behind: Call<unknown> | undefined = undefined;
  readonly plan: Plan<T>;
  started = false;
  transferred = 0;
  readonly #turns: Turns;
  #reason: CanceledError | undefined = undefined;
  #forgetJob: (() => void) | undefined = undefined;

  constructor(scope: Scope | undefined, turns: Turns, plan: Plan<T>) {
    super(scope);
    this.plan = plan;
    this.#turns = turns;
  }

  get canceled(): boolean {
    return this.#reason !== undefined;
  }

  /** The start of a message: "could not read from data.bin". */
  get failure(): string {
    return `could not ${this.#operation}`;
  }

  start(): void {
    this.started = true;
    this.#guard(() => this.plan.start(this));
  }

  /** Runs `job`, and then `next`, which runs another or ends the call. */
  after(job: Job, next: (payload: Buffer) => void): void {
    if (this.#reason !== undefined) return this.#giveUp(this.#reason);
    this.#forgetJob = startJob(job, (succeeded, payload) => {
      if (succeeded) this.#guard(() => next(payload));
      else this.fail(jobError(payload, this.#operation, this.#details));
    });
  }

  succeed(value: T): void {
    this.handOver(value);
    this.#end();
  }

  fail(error: unknown): void {
    this.handOverError(error);
    this.#end();
  }

  cancel(reason: CanceledError): void {
    if (this.plan.kind === 'sure') return;
    this.#reason = reason;
    if (this.started && this.plan.kind === 'changes') return;
    this.#forgetJob?.();
    this.#giveUp(reason);
  }

  describe(): string {
    return `the system to ${this.#operation}`;
  }

  get #operation(): string {
    return `${this.plan.verb} ${this.#turns.name}`;
  }

  get #details(): ErrorDetails {
    return this.plan.transfers ? { transferred: this.transferred } : {};
  }

  #giveUp(cause: CanceledError): void {
    if (!this.plan.transfers) return this.fail(cause);
    const message = `${this.failure}: it was canceled after ${this.transferred} bytes`;
    this.fail(new CanceledError(message, { cause, ...this.#details }));
  }

  #guard(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.fail(systemError(error, this.#operation, this.#details));
    }
  }

  #end(): void {
    this.plan.ended?.(this);
    this.#turns.leave(this as Call<unknown>);
    release();
  }
}
