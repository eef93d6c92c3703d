import { CanceledError, ClosedError, MillraceError, SystemError } from '../../native/errors.js';
import { numberOf, type FileAccess, type Job, type RawFile } from '../../native/file.js';
import { checkOptions, currentScope, failed, kindOf } from '../../task/internal.js';
import { piecesToFill, piecesToWrite, type BufferSequence, type WriteData } from '../bytes.js';
import { intake, type Intake } from '../intake.js';
import { checkFlag } from '../options.js';
import { readAheads } from '../read-ahead.js';
import { Remainder } from '../remainder.js';
import type { ReadSource, WriteSink } from '../stream.js';
import type { Call, Plan, Turns } from './call.js';
import { FileIntake } from './intake.js';
import { readInto, writeFrom, type Cursor } from './transfer.js';

const unreachable = new FinalizationRegistry<RawFile>((raw) => raw.discard());

/**
 * An open file. Its calls run off this thread and take effect in the order in which they are made;
 * positional reads that are next to each other in that order run side by side.
 */
export class FileStream implements ReadSource, WriteSink, AsyncDisposable {
  /** The path that it was opened by, in the system's form. */
  readonly path: string;
  readonly #raw: RawFile;
  readonly #turns: Turns;
  readonly #access: FileAccess;
  readonly #cursor: Cursor = { at: 0 };
  #reading = false;
  /** The calls of `end` that have not been given up. */
  #ends = 0;
  #closed = false;

  /** @internal */
  constructor(raw: RawFile, turns: Turns, access: FileAccess) {
    this.path = turns.name;
    this.#raw = raw;
    this.#turns = turns;
    this.#access = access;
    // Every pending call holds `turns`, so the file stays open for those too.
    unreachable.register(turns, raw, this);
  }

  /** Where the next sequential read or write starts. Appending does not move it. */
  get position(): number {
    return this.#cursor.at - (readAheads.get(this)?.size ?? 0);
  }

  /** @internal */
  get [intake](): Intake {
    return new FileIntake(this.#raw, this.#turns, this.#cursor, () => {
      this.#requireOpen('read from');
      this.#require('read', 'read from');
      if (this.#reading) throw this.#busy('read from');
    });
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#closed;
  }

  /**
   * Reads at least one byte at `position`, and moves that. Gives 0 at the end of the file.
   *
   * Cancellation: safe. A cancelled read has taken nothing.
   * @throws {MillraceError} `BUSY` if another sequential read is pending.
   */
  readSome(buffers: BufferSequence): Promise<number> {
    return this.#read('readSome', this.#cursor, buffers, false);
  }

  /**
   * Fills `buffers` from `position`, and moves that. Gives the count.
   *
   * Cancellation: the error's `transferred` says how much was filled, and `position` is past that.
   * @throws {EofError} with `transferred`, if the file ends first.
   */
  read(buffers: BufferSequence): Promise<number> {
    return this.#read('read', this.#cursor, buffers, true);
  }

  /** As `readSome`, cancellation included, at `offset` and without moving `position`. */
  readSomeAt(offset: number, buffers: BufferSequence): Promise<number> {
    return this.#read('readSomeAt', { at: offset }, buffers, false);
  }

  /** As `read`, cancellation included, at `offset` and without moving `position`. */
  readAt(offset: number, buffers: BufferSequence): Promise<number> {
    return this.#read('readAt', { at: offset }, buffers, true);
  }

  /**
   * Writes at least one byte at `position`, or at the end if the file appends. Gives the count.
   *
   * Cancellation: safe. One that has begun is waited for, and gives its count.
   */
  writeSome(data: WriteData): Promise<number> {
    return this.#write('writeSome', this.#cursor, data, false) as Promise<number>;
  }

  /**
   * Writes all of `data`, whose buffers must not change meanwhile. Writes never interleave.
   *
   * Cancellation: a part may have been written. The error's `transferred` says how much.
   */
  write(data: WriteData): Promise<void> {
    return this.#write('write', this.#cursor, data, true) as Promise<void>;
  }

  /** As `writeSome`, cancellation included, at `offset` and without moving `position`. */
  writeSomeAt(offset: number, data: WriteData): Promise<number> {
    return this.#write('writeSomeAt', { at: offset }, data, false) as Promise<number>;
  }

  /** As `write`, cancellation included, at `offset` and without moving `position`. */
  writeAt(offset: number, data: WriteData): Promise<void> {
    return this.#write('writeAt', { at: offset }, data, true) as Promise<void>;
  }

  /** As `write`, cancellation included, and then refuses any write. The file stays open. */
  end(data: WriteData = []): Promise<void> {
    return this.#write('end', this.#cursor, data, true) as Promise<void>;
  }

  /**
   * Moves `position`, perhaps past the end, and gives it.
   *
   * Cancellation: safe. A cancelled seek has moved nothing.
   * @throws {RangeError} if that would be before the start.
   */
  seek(offset: number, from: 'start' | 'current' | 'end' = 'start'): Promise<number> {
    return this.#call('seek in', () => {
      checkOffset('seek: the offset', offset, from === 'start' ? 0 : -Infinity);
      if (from !== 'start' && from !== 'current' && from !== 'end') {
        throw new TypeError('seek: the origin must be "start", "current" or "end"');
      }
      this.#claimCursor('seek in');
      const move = (call: Call<number>, origin: number): void => {
        const at = origin + offset;
        if (at >= 0 && Number.isSafeInteger(at)) call.succeed((this.#cursor.at = at));
        else call.fail(new RangeError(`${call.failure}: ${at} is no position`));
      };
      const start = (call: Call<number>): void => {
        if (from === 'end') call.after(this.#raw.size(), (size) => move(call, numberOf(size)));
        else move(call, from === 'start' ? 0 : this.#cursor.at);
      };
      return { kind: 'looks', start };
    });
  }

  /**
   * The size in bytes, after any earlier writes.
   *
   * Cancellation: safe.
   */
  size(): Promise<number> {
    return this.#call('measure', () => ({
      kind: 'looks',
      parallel: true,
      start: (call) => call.after(this.#raw.size(), (size) => call.succeed(numberOf(size))),
    }));
  }

  /**
   * Cuts the file to `size`, or extends it with zeros. `position` stays.
   *
   * Cancellation: safe. One that has begun is waited for, and succeeds.
   */
  truncate(size = 0): Promise<void> {
    return this.#call('truncate', () => {
      checkOffset('truncate: the size', size);
      this.#require('write', 'truncate');
      return change(this.#raw.truncate(size));
    });
  }

  /**
   * Waits until earlier writes are on the disk. `dataOnly` leaves out such things as its times.
   *
   * Cancellation: one that has begun is waited for, since the system reports a failure only once.
   */
  sync(options?: { dataOnly?: boolean | undefined }): Promise<void> {
    return this.#call('sync', () => {
      checkOptions('sync', options, ['dataOnly']);
      return change(this.#raw.sync(checkFlag('sync: dataOnly', options?.dataOnly) ?? false));
    });
  }

  /**
   * Closes the file after the calls already made. Later calls reject with `CLOSED`.
   *
   * Cancellation: none. It closes in a cancelled task too.
   */
  close(): Promise<void> {
    const plan: Omit<Plan<void>, 'verb'> = this.#closed
      ? { kind: 'sure', start: (call) => call.succeed() }
      : { ...change(this.#raw.close()), kind: 'sure' };
    this.#closed = true;
    if (readAheads.get(this)?.busy === false) this.#claimCursor('close');
    unreachable.unregister(this);
    return this.#turns.run(currentScope(), { verb: 'close', ...plan });
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #read(caller: string, cursor: Cursor, buffers: BufferSequence, all: boolean) {
    return this.#call<number>(
      'read from',
      () => {
        const sequential = cursor === this.#cursor;
        checkOffset(`${caller}: the offset`, cursor.at);
        const rest = new Remainder(piecesToFill(caller, buffers));
        this.#require('read', 'read from');
        if (sequential && this.#reading) throw this.#busy('read from');
        if (sequential) this.#claimCursor('read from');
        this.#reading ||= sequential;
        return {
          kind: 'looks',
          parallel: !sequential,
          start: (call) => readInto(call, this.#raw, cursor, rest, all),
          ended: () => void (this.#reading &&= !sequential),
        };
      },
      true,
    );
  }

  #write(caller: string, cursor: Cursor, data: WriteData, all: boolean) {
    return this.#call<number | undefined>(
      'write to',
      () => {
        const { append } = this.#access;
        checkOffset(`${caller}: the offset`, cursor.at);
        const rest = new Remainder(piecesToWrite(caller, data));
        this.#require('write', 'write to');
        if (append && cursor !== this.#cursor) {
          throw new TypeError(`${caller}: ${this.path} was opened to append; open it with "r+"`);
        }
        if (this.#ends > 0 && (caller !== 'end' || !rest.done)) {
          throw new ClosedError(`could not write to ${this.path}: it has been ended`, NOTHING);
        }
        if (!append && cursor === this.#cursor) this.#claimCursor('write to');
        if (caller === 'end') this.#ends++;
        return {
          kind: 'changes',
          start: (call) => writeFrom(call, this.#raw, append ? undefined : cursor, rest, all),
          ended: (call) => {
            if (caller === 'end' && !(call.started && rest.done)) this.#ends--;
          },
        };
      },
      true,
    );
  }

  /** `prepare` checks the arguments. It runs only if the call can be made. */
  #call<T>(verb: string, prepare: () => Omit<Plan<T>, 'verb'>, transfers = false): Promise<T> {
    const scope = currentScope();
    const details = transfers ? NOTHING : {};
    try {
      if (scope?.reason !== undefined) {
        const message = `could not ${verb} ${this.path}: the task was canceled`;
        throw new CanceledError(message, { cause: scope.reason, ...details });
      }
      this.#requireOpen(verb, details);
      return this.#turns.run(scope, { verb, transfers, ...prepare() });
    } catch (error) {
      return failed(scope, error);
    }
  }

  /** Gives back to the file what `lines` or `readUntil` read ahead, so that the cursor is true. */
  #claimCursor(verb: string): void {
    const ahead = readAheads.get(this);
    if (ahead === undefined || ahead.calling) return;
    if (ahead.busy) throw this.#busy(verb);
    this.#cursor.at -= ahead.size;
    ahead.discard();
  }

  #busy(verb: string): MillraceError {
    return new MillraceError('BUSY', `could not ${verb} ${this.path}: a read is waiting`, NOTHING);
  }

  #requireOpen(verb: string, details = {}): void {
    if (this.#closed)
      throw new ClosedError(`could not ${verb} ${this.path}: it is closed`, details);
  }

  #require(access: 'read' | 'write', verb: string): void {
    if (this.#access[access]) return;
    const message = `could not ${verb} ${this.path}: it was not opened to ${access} (EBADF)`;
    throw new SystemError('EBADF', message, NOTHING);
  }
}

const NOTHING = { transferred: 0 };

function change(job: Job): Omit<Plan<void>, 'verb'> {
  return { kind: 'changes', start: (call) => call.after(job, () => call.succeed()) };
}

function checkOffset(name: string, offset: unknown, min = 0): void {
  if (typeof offset !== 'number') {
    throw new TypeError(`${name} must be a number, not ${kindOf(offset)}`);
  }
  if (!Number.isSafeInteger(offset) || offset < min) {
    throw new RangeError(
      `${name} must be a whole number${min === 0 ? ', 0 or more' : ''}, not ${offset}`,
    );
  }
}
