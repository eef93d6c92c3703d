import { driver, hold, release } from '../../native/driver.js';
import { ClosedError, LimitError, MillraceError, TimeoutError } from '../../native/errors.js';
import { nextTick, now, setImmediate } from '../../native/timers.js';
import {
  completed,
  currentScope,
  failed,
  outsideTasks,
  Queue,
  type QueuedWait,
  type Scope,
} from '../../task/internal.js';
import type { Settings } from '../options.js';
import type { Command } from '../protocol/command.js';
import type { Encoder } from '../protocol/encoder.js';
import { Alarm } from './alarm.js';
import { Batch, Call, describeBatch, type CallOwner } from './call.js';
import { failureOf } from './failure.js';
import type { Link } from './link.js';
import { Outbox } from './outbox.js';
import type { Expiry, Pending } from './pending.js';
import { worthWritingNow } from './pacing.js';
import { ReadyWait } from './ready.js';
import { Supervisor } from './supervisor.js';

/** The pipeline that every caller shares: it takes calls, flushes them, and sees each settled. */
export class Connection implements CallOwner {
  readonly peer: string;
  expiry: Expiry = { at: Infinity };
  readonly #settings: Settings;
  readonly #outbox: Outbox;
  readonly #supervisor: Supervisor;
  readonly #readyWaits = new Queue<QueuedWait<void>>();
  readonly #expiryAlarm = new Alarm();
  readonly #closeAlarm = new Alarm();
  #unsettled = 0;
  /** How many calls were unsettled at the last flush. */
  #lastDepth = 0;
  #flushScheduled = false;
  #closing: { reason: ClosedError; done: Promise<void>; finish: () => void } | undefined;

  constructor(settings: Settings) {
    this.peer = settings.peer;
    this.#settings = settings;
    this.#outbox = new Outbox(settings.maxPendingBytes);
    this.#supervisor = new Supervisor(settings, {
      up: (link) => this.#up(link),
      down: () => this.#down(),
    });
    outsideTasks(() => {
      // A missing addon is the constructor's error, and not one to retry.
      driver();
      this.#supervisor.start();
    });
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  get maxPendingBytes(): number {
    return this.#settings.maxPendingBytes;
  }

  send(command: Command, args: readonly unknown[], binary: boolean): Promise<unknown> {
    const scope = currentScope();
    try {
      this.#admit(scope);
      const size = this.#outbox.encoder.command(command, args);
      return this.#enqueue(new Call(scope, this, command, size, binary));
    } catch (error) {
      return this.#refuse(scope, command.name, error);
    }
  }

  sendAll(commands: readonly Command[], encoded: Encoder, binary: boolean): Promise<unknown> {
    const scope = currentScope();
    try {
      this.#admit(scope);
      if (commands.length === 0) return completed(scope, []);
      const size = this.#outbox.encoder.append(encoded);
      return this.#enqueue(new Batch(scope, this, commands, size, binary));
    } catch (error) {
      return this.#refuse(scope, describeBatch(commands), error);
    }
  }

  ready(): Promise<void> {
    const scope = currentScope();
    const obstacle = scope?.reason ?? this.#closing?.reason ?? this.#supervisor.refusal;
    if (obstacle !== undefined) return failed(scope, this.#notReady(obstacle));
    if (this.#supervisor.link !== undefined) return completed(scope, undefined);
    const wait = new ReadyWait(scope, this.#readyWaits, this.peer);
    const { connectTimeout } = this.#settings;
    wait.alarm.set(connectTimeout, () => {
      const late = `could not connect to ${this.peer} in ${connectTimeout} ms`;
      wait.reject(this.#notReady(this.#supervisor.lastFailure ?? new TimeoutError(late)));
    });
    return wait.promise;
  }

  close(timeout: number): Promise<void> {
    if (this.#closing === undefined) {
      let finish!: () => void;
      const done = new Promise<void>((resolve) => (finish = resolve));
      this.#closing = { reason: new ClosedError('the client is closed'), done, finish };
      this.#failReadyWaits(this.#closing.reason);
      if (this.#unsettled > 0 && this.#supervisor.active) {
        this.#closeAlarm.set(timeout, () => this.#shutDown());
      } else {
        this.#shutDown();
      }
    }
    return this.#closing.done;
  }

  leave(call: Pending): void {
    if (!call.sent) {
      this.#outbox.drop(call);
      this.#scheduleFlush();
    }
    if (--this.#unsettled > 0) return;
    release();
    // A read may be in progress, and the link must outlast it.
    if (this.#closing !== undefined) nextTick(() => this.#shutDown());
  }

  #admit(scope: Scope | undefined): void {
    const obstacle = scope?.reason ?? this.#closing?.reason ?? this.#supervisor.refusal;
    if (obstacle !== undefined) throw obstacle;
    const { maxPending } = this.#settings;
    if (this.#outbox.queue.length + (this.#supervisor.link?.inFlight.length ?? 0) >= maxPending) {
      throw new LimitError(`maxPending, ${maxPending}, calls are waiting already`);
    }
  }

  #refuse(scope: Scope | undefined, operation: string, error: unknown): Promise<never> {
    const ours = error instanceof MillraceError;
    return failed(scope, ours ? failureOf(operation, this.peer, error, false) : error);
  }

  #enqueue(call: Call): Promise<unknown> {
    this.#outbox.queue.push(call);
    if (this.#unsettled++ === 0) hold();
    this.#scheduleFlush();
    if (worthWritingNow(this.#outbox, Math.max(this.#lastDepth, this.#unsettled))) {
      this.#supervisor.link?.write();
    }
    return call.promise;
  }

  #scheduleFlush(): void {
    if (this.#flushScheduled) return;
    this.#flushScheduled = true;
    // An idle server is given work at once. A busy one can wait for the rest of this turn of the
    // event loop, whose other callbacks then share the one write.
    if (this.#supervisor.link?.inFlight.length) setImmediate(this.#flush);
    else nextTick(this.#flush);
  }

  readonly #flush = (): void => {
    this.#flushScheduled = false;
    this.#lastDepth = this.#unsettled;
    this.#outbox.sweep();
    this.#supervisor.link?.write();
    const { requestTimeout } = this.#settings;
    if (requestTimeout === 0) return;
    this.expiry.at = now() + requestTimeout;
    this.expiry = { at: Infinity };
    if (!this.#expiryAlarm.armed && this.#unsettled > 0) {
      this.#expiryAlarm.set(requestTimeout, this.#expire);
    }
  };

  /** Calls expire in the order of their queues, so one timer serves them all. */
  readonly #expire = (): void => {
    const { requestTimeout } = this.#settings;
    const { link, lastFailure } = this.#supervisor;
    const why = link ? 'no reply came' : 'there was no connection';
    const detail = lastFailure ? `: ${lastFailure.message}` : '';
    const time = now();
    let cause: TimeoutError | undefined;
    for (const queue of [link?.inFlight, this.#outbox.queue]) {
      for (let call = queue?.first; call !== undefined; call = call.following) {
        if (call.settled || call.expiry === undefined) continue;
        // The calls of this tick have no time yet. Their flush sets the alarm.
        if (call.expiry.at === Infinity) return;
        if (call.expiry.at > time) {
          // Settled calls are walked past each time, so the walks are spaced out.
          const delay = Math.max(call.expiry.at - time, requestTimeout / 64);
          return this.#expiryAlarm.set(delay, this.#expire);
        }
        cause ??= new TimeoutError(`${why} in ${requestTimeout} ms${detail}`, {
          cause: lastFailure,
        });
        call.fail(cause);
      }
    }
  };

  #up(link: Link): void {
    link.outbox = this.#outbox;
    link.write();
    while (this.#readyWaits.first !== undefined) this.#readyWaits.first.resolve();
  }

  #down(): void {
    const { refusal } = this.#supervisor;
    if (this.#closing !== undefined) return this.#shutDown();
    if (refusal === undefined) return;
    this.#failReadyWaits(refusal);
    this.#failUnsent(refusal);
  }

  #shutDown(): void {
    const { reason, finish } = this.#closing!;
    const { lastFailure: cause } = this.#supervisor;
    this.#closeAlarm.clear();
    this.#expiryAlarm.clear();
    this.#supervisor.stop(reason);
    this.#failUnsent(
      cause ? new ClosedError(`${reason.message}; ${cause.message}`, { cause }) : reason,
    );
    finish();
  }

  #failUnsent(cause: MillraceError): void {
    for (let call = this.#outbox.queue.first; call !== undefined; call = call.following) {
      call.fail(cause);
    }
  }

  #failReadyWaits(cause: MillraceError): void {
    while (this.#readyWaits.first !== undefined)
      this.#readyWaits.first.reject(this.#notReady(cause));
  }

  /** The cause as it is, if that names the server. */
  #notReady(cause: MillraceError): MillraceError {
    return cause.message.includes(this.peer) ? cause : failureOf('ready', this.peer, cause, false);
  }
}
