// Whoever looks for a delimiter reads past it. The surplus belongs to the stream, not to the call:
// it is kept here, one record for each stream, and every reading function takes from it first.
import { constants } from 'node:buffer';
import { MillraceError, type CanceledError } from '../native/errors.js';
import { NOT_YET } from '../native/socket.js';
import { completed, currentScope, failed, Wait, type Scope } from '../task/internal.js';
import { piecesToFill } from './bytes.js';
import { intake, type Intake, type Reader } from './intake.js';
import { paced, throwIfCanceled } from './progress.js';
import { checkWithin, copyPieces, sizeOf } from './sequence.js';
import { checkInput, checkMoved, isBufferSource, isReadStream } from './shape.js';
import { StreamIntake } from './stream-intake.js';
import type { Input } from './stream.js';

const EMPTY = Buffer.alloc(0);
const READ_SIZE = 64 * 1024;

/** Every read on this thread lands here first, so that a stream at rest needs no buffer. */
export let landing = EMPTY;

/** The record of each stream that has one. A view of a stream is entered with the stream's. */
export const readAheads = new WeakMap<object, ReadAhead>();

export function readAheadOf(caller: string, input: Input): ReadAhead {
  let ahead = readAheads.get(input);
  if (ahead === undefined) {
    checkInput(caller, input);
    readAheads.set(input, (ahead = new ReadAhead(input)));
  }
  return ahead;
}

/** A stream, and the bytes that have been read from it and given to nobody. */
export class ReadAhead {
  intake: Intake;
  /** Those bytes are `bytes[start..end]`, with one to spare after them. They are never moved over. */
  bytes = EMPTY;
  start = 0;
  end = 0;
  /** The last wait of a reader that does not use `exclusively`. */
  waiter: Wait<unknown> | undefined = undefined;
  /** True during this record's own call of the stream, which must not be answered from here. */
  calling = false;
  readonly #input: Input;
  #locked = false;

  constructor(input: Input) {
    this.#input = input;
    this.intake = (input as { [intake]?: Intake })[intake] ?? this.#newIntake();
  }

  get size(): number {
    return this.end - this.start;
  }

  /** Whether the stream's next bytes are here, or on their way here. */
  get pending(): boolean {
    return this.start < this.end || (this.intake instanceof StreamIntake && this.intake.pending);
  }

  get busy(): boolean {
    return this.#locked || this.waiter?.settled === false;
  }

  refusal(caller: string): MillraceError {
    const message = `${caller}: another read from ${this.intake.name} is still waiting`;
    return new MillraceError('BUSY', message);
  }

  /** Runs `body` as the stream's only reader. The methods that wait are for use inside it. */
  async exclusively<T>(caller: string, body: () => Promise<T>): Promise<T> {
    if (this.busy) throw this.refusal(caller);
    this.#locked = true;
    try {
      return await body();
    } finally {
      this.#locked = false;
    }
  }

  /** Reads what has come to `landing`: a count, 0 at the end, or `NOT_YET`. */
  land(): number {
    if (landing === EMPTY) landing = Buffer.allocUnsafeSlow(READ_SIZE + 1);
    return this.intake.take(landing, 0, READ_SIZE);
  }

  /** Appends `landing[from..to]`. */
  keep(from: number, to: number): void {
    if (from >= to) return;
    if (this.end + (to - from) >= this.bytes.length) {
      const size = this.size;
      const grown = Buffer.allocUnsafe(Math.min(2 * size + (to - from) + 1, constants.MAX_LENGTH));
      this.bytes.copy(grown, 0, this.start, this.end);
      this.bytes = grown;
      this.start = 0;
      this.end = size;
    }
    this.end += landing.copy(this.bytes, this.end, from, to);
  }

  /** Puts a copy of bytes that could not be delivered back in front. */
  restore(pieces: readonly Uint8Array[]): void {
    this.bytes = Buffer.concat([...pieces, this.view(), Buffer.alloc(1)]);
    this.start = 0;
    this.end = this.bytes.length - 1;
  }

  view(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }

  drop(count: number): void {
    this.start += count;
    if (this.start < this.end) return;
    this.bytes = EMPTY;
    this.start = this.end = 0;
  }

  /** Removes the first `count` bytes, and gives them in memory that pins at most as much again. */
  take(count: number): Buffer {
    const view = this.bytes.subarray(this.start, this.start + count);
    const handOver = count === this.size && 2 * count > this.bytes.length;
    this.drop(count);
    return handOver ? view : Buffer.from(view);
  }

  /** Forgets what is here or on its way, for a stream whose position has been set. */
  discard(): void {
    this.drop(this.size);
    if (this.intake instanceof StreamIntake) this.intake = this.#newIntake();
  }

  /** Reads more and keeps it. Gives the count, 0 at the end. */
  fill(): Promise<number> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const count = this.land();
    this.keep(0, count);
    return count === NOT_YET ? new Fill(scope, this).promise : completed(scope, count);
  }

  /** As `ReadStream.readSome`. With nothing here, the stream reads straight into `pieces`. */
  async readSome(pieces: Uint8Array[]): Promise<number> {
    throwIfCanceled();
    if (pieces.length === 0) return paced(0);
    if (!this.pending) return paced(await this.#readDirect(pieces));
    if (this.size === 0 && (await this.fill()) === 0) return 0;
    const count = copyPieces(pieces, [this.view()]);
    if (count === 0) throw new TypeError('a buffer was detached or shrunk while in use');
    this.drop(count);
    return paced(count);
  }

  /** As `BufferSource.pull`. With nothing here, a source lends its own memory. */
  async pull(): Promise<Uint8Array[]> {
    throwIfCanceled();
    const input = this.#input;
    if (!this.pending && isBufferSource(input)) {
      return paced(piecesToFill('pull', await input.pull()));
    }
    if (this.size === 0 && (await this.fill()) === 0) return [];
    return paced([this.view()]);
  }

  /** As `BufferSource.consume`. */
  consume(count: number): void {
    if (this.size === 0 && isBufferSource(this.#input)) this.#input.consume(count);
    else this.drop(checkWithin('consume', count, this.size, 'pulled'));
  }

  #newIntake(): Intake {
    return new StreamIntake((chunk) => this.#readDirect([chunk]));
  }

  async #readDirect(pieces: Uint8Array[]): Promise<number> {
    const input = this.#input;
    if (!isReadStream(input)) {
      const count = copyPieces(pieces, piecesToFill('pull', await input.pull()));
      if (count > 0) input.consume(count);
      return count;
    }
    const size = sizeOf(pieces);
    let reading: Promise<number>;
    this.calling = true;
    try {
      reading = input.readSome(pieces.length === 1 ? pieces[0]! : pieces);
    } finally {
      this.calling = false;
    }
    return checkMoved('readSome', await reading, 0, size);
  }
}

class Fill extends Wait<number> implements Reader {
  readonly #scope: Scope | undefined;
  readonly #ahead: ReadAhead;

  constructor(scope: Scope | undefined, ahead: ReadAhead) {
    super(scope);
    this.#scope = scope;
    this.#ahead = ahead;
    ahead.intake.wait(this, scope);
  }

  retry(): void {
    try {
      const count = this.#ahead.land();
      this.#ahead.keep(0, count);
      if (count === NOT_YET) this.#ahead.intake.wait(this, this.#scope);
      else this.resolve(count);
    } catch (error) {
      this.reject(error);
    }
  }

  cancel(reason: CanceledError): void {
    this.#ahead.intake.withdraw();
    this.reject(reason);
  }

  describe(): string {
    return `bytes from ${this.#ahead.intake.name}`;
  }
}
