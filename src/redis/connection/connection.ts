import { hold, release } from '../../native/driver.js';
import { ClosedError, LimitError, TimeoutError, type MillraceError } from '../../native/errors.js';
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
import type { Monitor, Purpose } from '../monitor.js';
import type { Settings } from '../options.js';
import { blockTimeOfParcel, describeParcel, type Parcel } from '../parcel.js';
import type { Command } from '../protocol/command.js';
import type { Reading } from '../protocol/reading.js';
import { Alarm } from './alarm.js';
import { Batch } from './batch.js';
import { Blocked, type BlockedOwner, type Unblock } from './blocked.js';
import { Call } from './call.js';
import { Expirer } from './expiry.js';
import { failureOf, offline, unsent } from './failure.js';
import type { Link, PushListener } from './link.js';
import { Outbox } from './outbox.js';
import { worthWritingNow } from './pacing.js';
import type { Expiry, Pending } from './pending.js';
import type { OnReply, Words } from './probe.js';
import { ReadyWait } from './ready.js';
import { Supervisor } from './supervisor.js';

/** What a connection is for, and who is told about it. */
export interface Role {
  readonly purpose: Purpose;
  readonly listener?: PushListener;
  readonly unblock?: Unblock;
  up?(link: Link): void;
  down?(cause: MillraceError): void;
}

/** One pipeline, over one link after another: it takes calls, flushes them, and sees each settled. */
export class Connection implements BlockedOwner {
  readonly peer: string;
  readonly requestTimeout: number;
  readonly unblock: Unblock | undefined;
  readonly blocked = new Set<Blocked>();
  readonly supervisor: Supervisor;
  tainted = false;
  /** The calls that are waiting. */
  unsettled = 0;
  readonly #settings: Settings;
  readonly #role: Role;
  readonly #outbox: Outbox;
  readonly #expirer: Expirer;
  readonly #readyWaits = new Queue<QueuedWait<void>>();
  readonly #closeAlarm = new Alarm();
  /** How many calls were unsettled at the last flush. */
  #lastDepth = 0;
  #flushScheduled = false;
  #sealed: MillraceError | undefined = undefined;
  #closeBy = Infinity;
  #closing: { done: Promise<void>; finish: () => void } | undefined = undefined;

  constructor(settings: Settings, monitor: Monitor, role: Role) {
    this.peer = settings.peer;
    this.requestTimeout = settings.requestTimeout;
    this.unblock = role.unblock;
    this.#settings = settings;
    this.#role = role;
    this.#outbox = new Outbox(settings.maxPendingBytes);
    this.supervisor = new Supervisor(settings, monitor, role.purpose, {
      up: (link) => this.#up(link),
      down: (cause) => this.#down(cause),
    });
    this.#expirer = new Expirer(settings.requestTimeout, this.#outbox, this.supervisor);
    outsideTasks(() => this.supervisor.start());
  }

  get link(): Link | undefined {
    return this.supervisor.link;
  }

  get expiry(): Expiry {
    return this.#expirer.current;
  }

  /** Why a call made now would fail at once, if it would. */
  obstacle(scope: Scope | undefined): MillraceError | undefined {
    return scope?.reason ?? this.#sealed ?? this.supervisor.refusal;
  }

  /** For a command that does not block. */
  send(command: Command, args: readonly unknown[], reading: Reading): Promise<unknown> {
    const scope = currentScope();
    try {
      this.#admit(scope);
      const size = this.#outbox.encoder.command(command, args);
      return this.#enqueue(new Call(scope, this, command, reading, size));
    } catch (error) {
      return this.refuse(scope, command.name, error);
    }
  }

  sendParcel(parcel: Parcel): Promise<unknown> {
    const scope = currentScope();
    try {
      this.#admit(scope);
      if (parcel.failOffline) this.checkOnline();
      if (parcel.bytes.length === 0) return completed(scope, []);
      this.#outbox.encoder.append(parcel.bytes);
      const blockTime = blockTimeOfParcel(parcel);
      if (blockTime !== undefined)
        return this.#enqueue(new Blocked(scope, this, parcel, blockTime));
      const batch = new Batch(scope, this, parcel);
      if (parcel.deadline !== undefined) this.#expirer.hurry(batch, parcel.deadline);
      return this.#enqueue(batch);
    } catch (error) {
      return this.refuse(scope, describeParcel(parcel), error);
    }
  }

  /** Sends a command of the client's own on the present link. Says whether there is one. */
  probe(words: Words, onReply: OnReply): boolean {
    if (this.link === undefined) return false;
    this.link.probe(words, onReply);
    this.#scheduleFlush();
    return true;
  }

  checkOnline(): void {
    if (this.link === undefined) throw offline(this.supervisor.lastFailure);
  }

  /** The rejection of a call that was never queued. */
  refuse(scope: Scope | undefined, operation: string, error: unknown): Promise<never> {
    return failed(scope, unsent(operation, this.peer, error));
  }

  ready(): Promise<void> {
    const scope = currentScope();
    const obstacle = this.obstacle(scope);
    if (obstacle !== undefined) return failed(scope, this.#notReady(obstacle));
    if (this.link !== undefined) return completed(scope, undefined);
    const wait = new ReadyWait(scope, this.#readyWaits, this.peer);
    const { connectTimeout } = this.#settings;
    wait.alarm.set(connectTimeout, () => {
      const late = `could not connect to ${this.peer} in ${connectTimeout} ms`;
      wait.reject(this.#notReady(this.supervisor.lastFailure ?? new TimeoutError(late)));
    });
    return wait.promise;
  }

  /** Refuses new calls, and ends those that block. */
  seal(why?: MillraceError): void {
    const reason = (this.#sealed ??= why ?? new ClosedError('the client is closed'));
    this.#failReadyWaits(reason);
    if (this.unblock !== undefined) for (const call of this.blocked) call.interrupt(reason);
  }

  /** Seals it, and ends it when its calls have, or after the shortest `timeout` that it is given. */
  close(timeout: number): Promise<void> {
    if (this.#closing === undefined) {
      let finish!: () => void;
      this.#closing = { done: new Promise<void>((resolve) => (finish = resolve)), finish };
      this.seal();
      // A read may be in progress, and the link must outlast it.
      if (this.unsettled === 0 || !this.supervisor.active) nextTick(this.#shutDown);
    }
    if (this.unsettled > 0 && now() + timeout < this.#closeBy) {
      this.#closeBy = now() + timeout;
      this.#closeAlarm.set(timeout, this.#shutDown);
    }
    return this.#closing.done;
  }

  leave(call: Pending): void {
    if (!call.written) {
      this.#outbox.drop(call);
      this.#scheduleFlush();
    }
    if (--this.unsettled > 0) return;
    release();
    if (this.#closing !== undefined) nextTick(this.#shutDown);
  }

  #admit(scope: Scope | undefined): void {
    const obstacle = this.obstacle(scope);
    if (obstacle !== undefined) throw obstacle;
    const { maxPending } = this.#settings;
    if (this.#outbox.waiting + (this.link?.inFlight.length ?? 0) >= maxPending) {
      throw new LimitError(`maxPending, ${maxPending}, calls are waiting already`);
    }
  }

  #enqueue(call: Call | Batch): Promise<unknown> {
    this.#outbox.queue.push(call);
    if (this.unsettled++ === 0) hold();
    this.#scheduleFlush();
    if (worthWritingNow(this.#outbox, Math.max(this.#lastDepth, this.unsettled)))
      this.link?.write();
    return call.promise;
  }

  #scheduleFlush(): void {
    if (this.#flushScheduled) return;
    this.#flushScheduled = true;
    // An idle server is given work at once. A busy one can wait for the rest of this turn of the
    // event loop, whose other callbacks then share the one write.
    if (this.link?.inFlight.length) setImmediate(this.#flush);
    else nextTick(this.#flush);
  }

  readonly #flush = (): void => {
    this.#flushScheduled = false;
    this.#lastDepth = this.unsettled;
    this.#outbox.sweep();
    this.link?.write();
    if (this.unsettled > 0) this.#expirer.endTick();
  };

  #up(link: Link): void {
    link.outbox = this.#outbox;
    link.listener = this.#role.listener;
    this.#role.up?.(link);
    link.write();
    while (this.#readyWaits.first !== undefined) this.#readyWaits.first.resolve();
  }

  #down(cause: MillraceError): void {
    const { refusal } = this.supervisor;
    if (this.#closing !== undefined) return this.#shutDown();
    if (refusal !== undefined) this.#failReadyWaits(refusal);
    for (let call = this.#outbox.queue.first; call !== undefined; call = call.following) {
      if (refusal !== undefined || call.failOffline) call.fail(refusal ?? offline(cause));
    }
    this.#role.down?.(cause);
  }

  readonly #shutDown = (): void => {
    const reason = this.#sealed!;
    const { lastFailure: cause } = this.supervisor;
    const explained = cause !== undefined && reason instanceof ClosedError;
    const why = explained
      ? new ClosedError(`${reason.message}; ${cause.message}`, { cause })
      : reason;
    this.#closeAlarm.clear();
    this.#expirer.stop();
    this.supervisor.stop(reason);
    for (let call = this.#outbox.queue.first; call !== undefined; call = call.following)
      call.fail(why);
    this.#closing!.finish();
  };

  #failReadyWaits(cause: MillraceError): void {
    while (this.#readyWaits.first !== undefined)
      this.#readyWaits.first.reject(this.#notReady(cause));
  }

  /** The cause as it is, if that names the server. */
  #notReady(cause: MillraceError): MillraceError {
    return cause.message.includes(this.peer) ? cause : failureOf('ready', this.peer, cause, false);
  }
}
