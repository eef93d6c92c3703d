import { MillraceError, TimeoutError, type CanceledError } from '../native/errors.js';
import { checkDuration, checkMoment } from './checks.js';
import type { Alarm } from './clock.js';
import { Enclosure } from './enclosure.js';
import { cancellation } from './failure.js';
import { currentScope, type Scope } from './scope.js';
import { clockOf, currentTime } from './sleep.js';
import { bodyOf, type Work } from './task.js';

class Timeout<T> extends Enclosure<T> {
  readonly #ms: number;
  readonly #alarm: Alarm | undefined;
  #expiry: CanceledError | undefined = undefined;
  #waitingOn: string | undefined = undefined;

  constructor(parent: Scope | undefined, ms: number, body: () => unknown) {
    super(parent, body, 'timeout');
    this.#ms = ms;
    this.#alarm = ms === Infinity ? undefined : clockOf(parent).after(ms, () => this.#expire());
  }

  override describe(): string {
    return `timeout(${this.#ms})`;
  }

  override scopeFinished(scope: Scope): boolean {
    this.#alarm?.stop();
    if (scope.outcome !== 'canceled' || scope.reason !== this.#expiry) {
      return super.scopeFinished(scope);
    }
    const cause = scope.result;
    const { sent, transferred } = progressIn(cause);
    const on = this.#waitingOn === undefined ? '' : `, waiting on ${this.#waitingOn}`;
    const message = `timed out after ${this.#ms} ms${on}`;
    this.handOverError(new TimeoutError(message, { cause, sent, transferred }));
    return false;
  }

  #expire(): void {
    let deepest = this.inner;
    while (deepest.lastChild !== undefined) deepest = deepest.lastChild;
    this.#waitingOn = deepest.lastWait?.describe();
    this.#expiry = cancellation(`the task was canceled by a timeout of ${this.#ms} ms`);
    this.inner.cancel(this.#expiry);
  }
}

function progressIn(error: unknown): Pick<MillraceError, 'sent' | 'transferred'> {
  const found = error instanceof MillraceError ? error : (error as Error | undefined)?.cause;
  return found instanceof MillraceError ? found : {};
}

/**
 * Runs `work`, and cancels it after `ms` milliseconds. It waits for the work's cleanup, and a
 * value or an error that the work still arrives at is what the caller gets.
 *
 * Cancellation: passed on to the work, and waited for.
 * @throws {TimeoutError} if the time ran out and the work was cut short.
 */
export function timeout<T>(ms: number, work: Work<T>): Promise<T> {
  checkDuration('timeout: the time', ms);
  const body = bodyOf('timeout', work);
  const wait = new Timeout<T>(currentScope(), ms, body);
  wait.inner.run(body);
  return wait.promise;
}

/**
 * As `timeout`, until a moment: a `Date`, or milliseconds since the epoch. One that has passed
 * leaves a time of zero, in which work that need not wait still completes.
 *
 * Cancellation: passed on to the work, and waited for.
 */
export function deadline<T>(when: Date | number, work: Work<T>): Promise<T> {
  return timeout(timeUntil('deadline: the time', when), bodyOf('deadline', work) as () => T);
}

/** The milliseconds left until `when`, on the running task's clock. */
export function timeUntil(name: string, when: Date | number): number {
  return Math.max(0, checkMoment(name, when) - currentTime());
}
