import { TimeoutError } from '../../native/errors.js';
import { now } from '../../native/timers.js';
import { Alarm } from './alarm.js';
import type { Batch } from './batch.js';
import type { Outbox } from './outbox.js';
import type { Expiry } from './pending.js';
import type { Supervisor } from './supervisor.js';

/** Applies `requestTimeout`. Calls expire in the order of their queues, so one timer serves all. */
export class Expirer {
  /** That of the calls being made in this tick. */
  current: Expiry = { at: Infinity };
  readonly #timeout: number;
  readonly #outbox: Outbox;
  readonly #supervisor: Supervisor;
  readonly #alarm = new Alarm();

  constructor(timeout: number, outbox: Outbox, supervisor: Supervisor) {
    this.#timeout = timeout;
    this.#outbox = outbox;
    this.#supervisor = supervisor;
  }

  /** Starts the time of this tick's calls. */
  endTick(): void {
    if (this.#timeout === 0) return;
    this.current.at = now() + this.#timeout;
    this.current = { at: Infinity };
    if (!this.#alarm.armed) this.#alarm.set(this.#timeout, this.#expire);
  }

  stop(): void {
    this.#alarm.clear();
  }

  /** Gives a timer of its own to a call whose time runs out before that of those ahead of it. */
  hurry(call: Batch, deadline: number): void {
    const alarm = new Alarm();
    const clear = (): void => alarm.clear();
    alarm.set(Math.max(deadline - now(), 0), () => call.fail(this.#explain()));
    call.promise.then(clear, clear);
  }

  #explain(): TimeoutError {
    const { link, lastFailure } = this.#supervisor;
    const why = link ? 'no reply came' : 'there was no connection';
    const message = `${why} in ${this.#timeout} ms${lastFailure ? `: ${lastFailure.message}` : ''}`;
    return new TimeoutError(message, { cause: lastFailure });
  }

  readonly #expire = (): void => {
    const { link } = this.#supervisor;
    const time = now();
    let cause: TimeoutError | undefined;
    for (const queue of [link?.inFlight, this.#outbox.queue]) {
      for (let call = queue?.first; call !== undefined; call = call.following) {
        if (call.settled || call.expiry === undefined) continue;
        // The calls of this tick have no time yet. Their flush sets the alarm.
        if (call.expiry.at === Infinity) return;
        if (call.expiry.at > time) {
          // Settled calls are walked past each time, so the walks are spaced out.
          return this.#alarm.set(Math.max(call.expiry.at - time, this.#timeout / 64), this.#expire);
        }
        call.fail((cause ??= this.#explain()));
      }
    }
  };
}
