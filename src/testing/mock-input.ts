import { piecesToFill, piecesToWrite, type BufferSequence, type WriteData } from '../io/bytes.js';
import { FlatDynamicBuffer } from '../io/dynamic.js';
import { SourceView } from '../io/lift.js';
import { checkFlag } from '../io/options.js';
import { ReadAhead, readAheads } from '../io/read-ahead.js';
import { checkWithin, copyPieces, sizeOf } from '../io/sequence.js';
import type { BufferSource, Closable, ReadSource, ReadStream } from '../io/stream.js';
import { ClosedError, MillraceError } from '../native/errors.js';
import { excerpt } from './excerpt.js';
import { Gate, type MockOptions } from './gate.js';

/** Copies `data` to the end of `buffer`. */
export function append(caller: string, buffer: FlatDynamicBuffer, data: WriteData): void {
  const pieces = piecesToWrite(caller, data);
  buffer.commit(copyPieces([buffer.prepare(sizeOf(pieces))], pieces));
}

class Supply implements ReadStream, BufferSource {
  readonly bytes = new FlatDynamicBuffer({ maxSize: Infinity });
  readonly gate: Gate;
  open: boolean;
  #lent = Buffer.alloc(0);

  constructor(caller: string, options: MockOptions | undefined) {
    this.gate = new Gate(caller, 'maxReadSize', options);
    this.open = checkFlag(`${caller}: open`, options?.open) ?? false;
  }

  readSome(buffers: BufferSequence): Promise<number> {
    return this.#next((bytes) => {
      const count = copyPieces(piecesToFill('readSome', buffers), [bytes]);
      if (count === 0 && bytes.length > 0) throw new TypeError('a buffer was detached or shrunk');
      this.bytes.consume(count);
      return count;
    });
  }

  pull(): Promise<Uint8Array[]> {
    return this.#next((bytes) => {
      if (this.#lent.length === 0) this.#lent = Buffer.from(bytes.subarray(0, 64 * 1024));
      return this.#lent.length === 0 ? [] : [this.#lent];
    });
  }

  consume(count: number): void {
    this.bytes.consume(checkWithin('consume', count, this.#lent.length, 'pulled'));
    // Code that goes on using what it has consumed sees garbage, as it might from a real source.
    this.#lent = this.#lent.fill(0xdd, 0, count).subarray(count);
  }

  #next<T>(use: (bytes: Buffer) => T): Promise<T> {
    return this.gate.pass(
      () => this.bytes.size > 0 || !this.open,
      () => use(this.bytes.data().subarray(0, this.gate.maxSize)),
    );
  }
}

/** What the mocks that are read from share. */
export abstract class MockInput implements Closable {
  /** @internal */
  protected readonly view: SourceView;
  readonly #supply: Supply;
  readonly #ahead: ReadAhead;
  #finished = false;

  /** `data` is provided at once. */
  constructor(data: WriteData = [], options?: MockOptions) {
    this.#supply = new Supply(new.target.name, options);
    this.#ahead = new ReadAhead(this.#supply);
    this.view = new SourceView(this.#ahead);
    readAheads.set(this, this.#ahead);
    append(new.target.name, this.#supply.bytes, data);
  }

  /** The bytes provided and not yet read. */
  get unread(): number {
    return this.#ahead.size + this.#supply.bytes.size;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#supply.gate.closed;
  }

  /** Adds to what the next reads give. The bytes are copied. */
  provide(data: WriteData): void {
    if (this.#finished) throw new ClosedError('provide: the mock stream has been finished');
    append('provide', this.#supply.bytes, data);
    this.#supply.gate.wake();
  }

  /** Says that nothing more will be provided, so that an `open` mock comes to its end. */
  finish(): void {
    this.#finished = true;
    this.#supply.open = false;
    this.#supply.gate.wake();
  }

  /** @throws {MillraceError} `MISMATCH` if anything provided has not been read. */
  verify(): void {
    if (this.unread === 0) return;
    const rest = excerpt(Buffer.concat([this.#ahead.view(), this.#supply.bytes.data()]));
    throw new MillraceError('MISMATCH', `${this.unread} bytes were provided and not read: ${rest}`);
  }

  async close(): Promise<void> {
    this.#supply.gate.close();
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** A `ReadStream` of the bytes provided. A cancelled read has taken nothing. */
export class MockReadStream extends MockInput implements ReadStream {
  readSome(buffers: BufferSequence): Promise<number> {
    return this.view.readSome(buffers);
  }
}

/** A `ReadSource` of the bytes provided. A cancelled `read` has taken `transferred` bytes. */
export class MockReadSource extends MockReadStream implements ReadSource {
  read(buffers: BufferSequence): Promise<number> {
    return this.view.read(buffers);
  }
}

/** A `BufferSource` of the bytes provided, which overwrites what is consumed. Cancelling is safe. */
export class MockBufferSource extends MockInput implements BufferSource {
  pull(): Promise<readonly Uint8Array[]> {
    return this.view.pull();
  }

  consume(count: number): void {
    this.view.consume(count);
  }
}
