// What the owner of a pool and its workers have in common: each submits jobs, and reads a mailbox.
// While news keeps coming, reading alternates with microtasks and costs no system call. Once it
// stops, the party parks, and the scheduler rings this thread's doorbell for the next.
import { borrowEnd, claimEnd } from '../channel/shared/channel.js';
import { Decoder, Encoder } from '../codec/index.js';
import { addon } from '../native/addon.js';
import { sleepers } from '../native/driver.js';
import { JOB_HEAD, RECORD_HEAD, REFUSED, LOST, STREAMING, YIELDED } from '../native/layout.js';
import { gateway, Memory } from '../native/threads.js';
import { now, setImmediate } from '../native/timers.js';
import { afterMicrotasks, currentScope, failed } from '../task/internal.js';
import { Call, type Target } from './call.js';
import type { Courier } from './courier.js';

/** After this long, timers and sockets get a turn. */
const SLICE_MS = 1;

/** In a job's record: after the scheduler's head, the number of the export, and then a letter. */
export const JOB_TARGET = RECORD_HEAD + JOB_HEAD;
export const JOB_LETTER = JOB_TARGET + 4;
/** A letter opens with its writer's party and the number of its attachments, or 0. */
export const LETTER_HEAD = 8;

export abstract class Party {
  readonly port: number;
  readonly id: number;
  protected readonly gateway = gateway();
  protected readonly calls = new Map<number, Call>();
  protected abstract readonly courier: Courier;
  protected abstract readonly stepsPerClockRead: number;
  #lastToken = 0;
  #scheduled = false;
  #left = false;
  #sliceEnd = 0;

  constructor(port: number, id: number) {
    this.port = port;
    this.id = id;
    sleepers.set(~port, { wake: () => this.#scheduled || this.#turn() });
  }

  /**
   * Handles the next record, if there is one. Unless it is the `first` since the microtasks ran,
   * somebody's continuation may be waiting to run, and spinning would hold that up.
   */
  protected abstract step(first: boolean): boolean;
  /** Gives false if there is news after all. */
  protected abstract park(): boolean;
  /** Handles a job, or mail that is not about one of this party's calls. */
  protected abstract handle(kind: number, token: number, record: Memory, length: number): void;
  protected abstract callBegan(): void;
  protected abstract callEnded(): void;
  protected turnBegan(): void {}

  /** Submits a job, under the running task. */
  call(target: Target, args: unknown[]): Promise<unknown> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const encoder = Encoder.acquire(true);
    let attachments = 0;
    try {
      encoder.word(target.strand?.id ?? 0);
      encoder.word(target.deferred ? 1 : 0);
      encoder.word(target.number);
      const letter = encoder.claim(LETTER_HEAD);
      encoder.word(args.length);
      for (let i = 0; i < args.length; i++) encoder.value(args[i]);
      // A getter among the arguments may have cancelled the task, or closed the pool.
      if (scope?.reason !== undefined) throw scope.reason;
      this.checkOpen(target);
      attachments = this.seal(encoder, letter);
      do this.#lastToken = (this.#lastToken + 1) & 0x3fff_ffff;
      while (this.calls.has(this.#lastToken));
      const token = this.#lastToken;
      const receipt = this.submit(token, encoder);
      const call = new Call(scope, this, token, receipt, target, attachments, encoder.ends);
      this.calls.set(token, call);
      this.callBegan();
      this.schedule();
      return call.promise;
    } catch (error) {
      if (attachments !== 0) this.courier.discard(attachments);
      return failed(scope, error);
    } finally {
      encoder.release();
    }
  }

  /** Gives true if the job will never run. Otherwise its outcome is still to come. */
  cancel({ token, receipt }: Call): boolean {
    this.schedule();
    return addon().poolCancel(this.port, token, receipt);
  }

  /** Lets a stream go on. */
  credit(token: number): void {
    addon().poolCredit(this.port, token);
  }

  forget(call: Call): void {
    this.calls.delete(call.token);
    if (call.attachments !== 0) this.courier.discard(call.attachments);
    this.schedule();
    this.callEnded();
  }

  /** Throws if the job may not be submitted. */
  protected checkOpen(_target: Target): void {}

  /** Gives the job's receipt. */
  protected submit(token: number, encoder: Encoder): number {
    return this.gateway.direct.submit(encoder.memory.buffer, this.port, encoder.length, token);
  }

  /** Sends the encoder's attachments on their way, and fills in the head of its letter. */
  protected seal(encoder: Encoder, letter: number): number {
    const { attachments, memory } = encoder;
    const number = attachments === undefined ? 0 : this.courier.deposit(attachments);
    memory.view.setInt32(letter, this.id, true);
    memory.view.setInt32(letter + 4, number, true);
    return number;
  }

  /** What was attached to a letter, or `undefined` if nothing was. */
  protected attachedTo({ view }: Memory, letter: number): Promise<unknown[]> | undefined {
    const number = view.getInt32(letter + 4, true);
    return number === 0 ? undefined : this.courier.fetch(view.getInt32(letter, true), number);
  }

  protected argumentsIn(record: Memory, attached: unknown[] | undefined): unknown[] {
    const decoder = new Decoder(record, JOB_LETTER + LETTER_HEAD, borrowEnd, attached);
    const args: unknown[] = [];
    for (let left = decoder.word(); left > 0; left--) args.push(decoder.value());
    return args;
  }

  protected next(hungry: boolean, spin: boolean): boolean {
    const { gateway } = this;
    const length = gateway.direct.next(
      gateway.inbox.buffer,
      this.port,
      hungry ? 1 : 0,
      spin ? 1 : 0,
    );
    if (length < 0) return false;
    const record = gateway.record(length);
    const kind = record.view.getInt32(0, true);
    const token = record.view.getInt32(4, true);
    if (kind <= YIELDED && !isJob(record)) this.#hear(kind, token, record, length);
    else this.handle(kind, token, record, length);
    return true;
  }

  /** Reads the mailbox once the code that is ready has run or, with `nextTurn`, a turn later. */
  protected schedule(nextTurn = false): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    if (nextTurn || now() >= this.#sliceEnd) setImmediate(this.#turn);
    else afterMicrotasks(this.#pump);
  }

  protected leave(): void {
    this.#left = true;
    sleepers.delete(~this.port);
    addon().poolLeave(this.port);
  }

  readonly #turn = (): void => {
    this.#sliceEnd = now() + SLICE_MS;
    this.turnBegan();
    this.#pump();
  };

  readonly #pump = (): void => {
    if (this.#left) return;
    let progressed = true;
    this.#scheduled = true;
    try {
      progressed = this.step(true);
      for (let more = progressed, steps = 1; more; steps++) {
        if (steps % this.stepsPerClockRead === 0 && now() >= this.#sliceEnd) break;
        more = this.step(false);
      }
    } finally {
      this.#scheduled = false;
      if (progressed || !this.park()) this.schedule(!progressed);
    }
  };

  #hear(kind: number, token: number, record: Memory, length: number): void {
    const call = this.calls.get(token);
    if (call === undefined) return;
    const isLetter = kind !== LOST && kind !== REFUSED && kind !== STREAMING;
    const attached = isLetter ? this.attachedTo(record, RECORD_HEAD) : undefined;
    if (attached === undefined && call.backlog === undefined) return open(call, kind, record);
    const kept = keep(record, length);
    call.backlog = Promise.all([attached, call.backlog]).then(([items]) =>
      open(call, kind, kept, items),
    );
  }
}

export function isJob(record: Memory): boolean {
  return record.bytes[8] !== 0;
}

/** A copy of a record, which outlasts the next. */
export function keep(record: Memory, length: number): Memory {
  return record === gateway().inbox ? new Memory(record.buffer.slice(0, length)) : record;
}

function open(call: Call, kind: number, record: Memory, attached?: unknown[]): void {
  if (kind === REFUSED || kind === STREAMING) return call.hear(kind, undefined);
  let value: unknown;
  try {
    const start = kind === LOST ? RECORD_HEAD : RECORD_HEAD + LETTER_HEAD;
    value = new Decoder(record, start, claimEnd, attached).value();
  } catch (error) {
    return call.unreadable(kind, error);
  }
  call.hear(kind, value);
}
