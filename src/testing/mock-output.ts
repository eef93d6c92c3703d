import { piecesToWrite, type WriteData } from '../io/bytes.js';
import { FlatDynamicBuffer } from '../io/dynamic.js';
import { LiftedSink } from '../io/lifted-sink.js';
import { composed } from '../io/progress.js';
import { checkWithin, slicePieces } from '../io/sequence.js';
import type { BufferSink, Closable, WriteSink, WriteStream } from '../io/stream.js';
import { ClosedError, MillraceError } from '../native/errors.js';
import { excerpt, firstDifference } from './excerpt.js';
import { Gate, type MockOptions } from './gate.js';
import { append } from './mock-input.js';

class Recorder implements WriteStream {
  readonly written = new FlatDynamicBuffer({ maxSize: Infinity });
  readonly expected = new FlatDynamicBuffer({ maxSize: Infinity });
  readonly gate: Gate;
  paused = false;
  ended = false;

  constructor(caller: string, options: MockOptions | undefined) {
    this.gate = new Gate(caller, 'maxWriteSize', options);
  }

  writeSome(data: WriteData): Promise<number> {
    return composed(() => {
      const pieces = piecesToWrite('writeSome', data);
      return this.#unpaused(() => this.#record(pieces));
    });
  }

  end(): Promise<void> {
    return this.#unpaused(() => void (this.ended = true));
  }

  checkOpen(): void {
    if (this.ended) throw new ClosedError('could not write: the mock stream has been ended');
  }

  #unpaused<T>(effect: () => T): Promise<T> {
    return this.gate.pass(() => !this.paused, effect);
  }

  #record(pieces: Uint8Array[]): number {
    this.checkOpen();
    const bytes = Buffer.concat(slicePieces(pieces, 0, this.gate.maxSize));
    const expected = this.expected.data();
    const at = firstDifference(bytes, expected);
    if (at !== -1) {
      const sides = `expected: ${excerpt(expected, at)}\n  written:  ${excerpt(Buffer.concat(pieces), at)}`;
      const where = `byte ${this.written.size + at} of the stream`;
      throw new MillraceError('MISMATCH', `a write to a mock differs at ${where}\n  ${sides}`);
    }
    this.expected.consume(Math.min(bytes.length, expected.length));
    append('writeSome', this.written, bytes);
    return bytes.length;
  }
}

/** What the mocks that are written to share. */
export abstract class MockOutput implements Closable {
  /** @internal */
  protected readonly recorder: Recorder;

  constructor(options?: MockOptions) {
    this.recorder = new Recorder(new.target.name, options);
  }

  /** A copy of all that has been written. */
  get data(): Buffer {
    return Buffer.from(this.recorder.written.data());
  }

  /** The same, as UTF-8. */
  get text(): string {
    return this.recorder.written.data().toString();
  }

  /** Whether the stream has been ended. */
  get ended(): boolean {
    return this.recorder.ended;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.recorder.gate.closed;
  }

  /** Adds to what the next writes must be. One that differs rejects with `MISMATCH`, showing both. */
  expect(data: WriteData): void {
    append('expect', this.recorder.expected, data);
  }

  /** Makes writes wait until `resume`, as a slow reader does. */
  pause(): void {
    this.recorder.paused = true;
  }

  /** Undoes `pause`. */
  resume(): void {
    this.recorder.paused = false;
    this.recorder.gate.wake();
  }

  /** @throws {MillraceError} `MISMATCH` if anything expected has not been written. */
  verify(): void {
    const rest = this.recorder.expected.data();
    if (rest.length === 0) return;
    const message = `${rest.length} bytes were expected and not written: ${excerpt(rest)}`;
    throw new MillraceError('MISMATCH', message);
  }

  async close(): Promise<void> {
    this.recorder.gate.close();
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** A `WriteStream` that records. A cancelled write has written nothing. */
export class MockWriteStream extends MockOutput implements WriteStream {
  writeSome(data: WriteData): Promise<number> {
    return this.recorder.writeSome(data);
  }
}

/** A `WriteSink` that records. A cancelled write has written `transferred` bytes. */
export class MockWriteSink extends MockOutput implements WriteSink {
  readonly #sink = new LiftedSink(this.recorder);

  writeSome(data: WriteData): Promise<number> {
    return this.#sink.writeSome(data);
  }

  write(data: WriteData): Promise<void> {
    return this.#sink.write(data);
  }

  end(data?: WriteData): Promise<void> {
    return this.#sink.end(data);
  }
}

/** A `BufferSink` that records, and lends its room in two pieces. A cancelled commit writes nothing. */
export class MockBufferSink extends MockOutput implements BufferSink {
  #room = Buffer.alloc(0);

  prepare(): readonly Uint8Array[] {
    this.recorder.checkOpen();
    this.#room = Buffer.alloc(Math.min(this.recorder.gate.maxSize, 4096), 0xdd);
    const half = this.#room.length >> 1;
    return half === 0 ? [this.#room] : [this.#room.subarray(0, half), this.#room.subarray(half)];
  }

  commit(count: number): Promise<void> {
    return composed(async () => {
      this.recorder.checkOpen();
      const bytes = this.#room.subarray(
        0,
        checkWithin('commit', count, this.#room.length, 'prepared'),
      );
      this.#room = Buffer.alloc(0);
      await this.recorder.writeSome(bytes);
    });
  }

  end(count = 0): Promise<void> {
    return composed(async () => {
      if (count !== 0) await this.commit(count);
      await this.recorder.end();
    });
  }
}
