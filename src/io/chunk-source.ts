import { isAnyArrayBuffer } from 'node:util/types';
import { CanceledError, ClosedError } from '../native/errors.js';
import { abandonOnCancel } from '../task/index.js';
import { ignore, kindOf, outsideTasks } from '../task/internal.js';
import { isBytes, piecesToWrite, type WriteData } from './bytes.js';
import { BufferCursor } from './cursor.js';
import { SourceView } from './lift.js';
import { isOwnCancellation } from './progress.js';
import { ReadAhead } from './read-ahead.js';
import type { BufferSource, ByteSource } from './stream.js';

/** Whatever hands out bytes in chunks of its own choosing. */
export interface ChunkReader {
  /** The next chunk, or undefined at the end. A cancelled call loses nothing. */
  next(): Promise<WriteData | undefined>;
  /** Lets go, and makes a `next` that is waiting settle. */
  close(): unknown;
}

/** Bytes in memory as an input. They are not copied, so they must not change meanwhile. */
export function fromBytes(data: WriteData): ByteSource {
  const chunks = [piecesToWrite('fromBytes', data)];
  return new ChunkSource({ next: async () => chunks.pop(), close: ignore });
}

/** Makes a `next` that can be cancelled of one that cannot: the call goes on, for the next caller. */
export function resumable<T>(next: () => Promise<T>): () => Promise<T> {
  let pending: Promise<T> | undefined;
  return async () => {
    const value = await abandonOnCancel((pending ??= outsideTasks(next)));
    pending = undefined;
    return value;
  };
}

/** The bytes of a chunk that a foreign stream gave. */
export function checkChunk(chunk: unknown): Uint8Array | string {
  if (isBytes(chunk) || typeof chunk === 'string') return chunk;
  if (isAnyArrayBuffer(chunk)) return new Uint8Array(chunk);
  throw new TypeError(`a stream's chunks must be bytes or text, not ${kindOf(chunk)}`);
}

class Lender implements BufferSource {
  readonly #reader: ChunkReader;
  #cursor = new BufferCursor([]);
  #ended = false;
  #failure: { error: unknown } | undefined = undefined;

  constructor(reader: ChunkReader) {
    this.#reader = reader;
  }

  async pull(): Promise<Uint8Array[]> {
    while (this.#failure === undefined && this.#cursor.done && !this.#ended) {
      try {
        const chunk = await this.#reader.next();
        if (chunk === undefined) this.#ended = true;
        else this.#cursor = new BufferCursor(chunk);
      } catch (error) {
        // A read can outlast the task whose cancellation it brings back.
        if (this.#failure === undefined && error instanceof CanceledError) throw error;
        if (isOwnCancellation(error)) throw error;
        this.#failure ??= { error };
      }
    }
    if (this.#failure !== undefined) throw this.#failure.error;
    return this.#cursor.window();
  }

  consume(count: number): void {
    this.#cursor.consume(count);
  }

  async close(): Promise<void> {
    this.#failure = { error: new ClosedError('could not read: the stream has been closed') };
    await this.#reader.close();
  }
}

/** A `ChunkReader` as an input. Once it has failed, every read fails in the same way. */
export class ChunkSource extends SourceView implements ByteSource {
  readonly #lender: Lender;
  readonly #ahead: ReadAhead;
  #closing: Promise<void> | undefined = undefined;

  constructor(reader: ChunkReader) {
    const lender = new Lender(reader);
    const ahead = new ReadAhead(lender);
    super(ahead);
    this.#lender = lender;
    this.#ahead = ahead;
  }

  close(): Promise<void> {
    if (!this.#ahead.busy) this.#ahead.discard();
    return (this.#closing ??= this.#lender.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
