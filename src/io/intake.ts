import { NOT_YET } from '../native/socket.js';
import { isCancellation, kindOf, type Scope } from '../task/internal.js';
import type { ReadStream } from './stream.js';

/** A read that is waiting its turn. */
export interface Reader {
  /** Another `take` is worth trying. */
  retry(): void;
}

/**
 * A stream as its readers see it: first wait, then read. A reader that waits this way needs no
 * buffer meanwhile, and can stop waiting with nothing lost.
 */
export interface Intake {
  /** What it reads from, for messages. */
  readonly name: string;
  /** Reads what has come: a count, 0 at the end, or `NOT_YET`. Throws the stream's errors. */
  take(buffer: Uint8Array, start: number, end: number): number;
  /** Follows `NOT_YET`. `reader.retry` is called once, later. */
  wait(reader: Reader, scope: Scope | undefined): void;
  /** Takes back a `wait`. */
  withdraw(): void;
}

/** The key under which millrace's own streams offer their `Intake`. */
export const intake = Symbol('intake');

export function intakeOf(caller: string, stream: ReadStream): Intake {
  if (typeof stream?.readSome !== 'function') {
    throw new TypeError(`${caller}: expected a stream with readSome(), not ${kindOf(stream)}`);
  }
  return (stream as { [intake]?: Intake })[intake] ?? new StreamIntake(stream);
}

const CHUNK_SIZE = 16 * 1024;

/** Any other stream. Its read cannot be taken back, so what that brings is kept for later. */
class StreamIntake implements Intake {
  readonly name = 'a stream';
  readonly #stream: ReadStream;
  readonly #chunk = Buffer.allocUnsafeSlow(CHUNK_SIZE);
  #start = 0;
  #end = 0;
  #ended = false;
  #reading = false;
  #failure: { error: unknown } | undefined = undefined;
  #reader: Reader | undefined = undefined;

  constructor(stream: ReadStream) {
    this.#stream = stream;
  }

  take(buffer: Uint8Array, start: number, end: number): number {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) throw failure.error;
    if (this.#start === this.#end) return this.#ended ? 0 : NOT_YET;
    const count = Math.min(end - start, this.#end - this.#start);
    this.#start += this.#chunk.copy(buffer, start, this.#start, this.#start + count);
    return count;
  }

  wait(reader: Reader, scope: Scope | undefined): void {
    this.#reader = reader;
    if (!this.#reading) void this.#read(scope);
  }

  withdraw(): void {
    this.#reader = undefined;
  }

  async #read(scope: Scope | undefined): Promise<void> {
    this.#reading = true;
    try {
      // The executor runs now, and turns a throw into a rejection: `retry` never comes at once.
      const count = await new Promise<number>((give) => give(this.#stream.readSome(this.#chunk)));
      if (!Number.isInteger(count) || count < 0 || count > CHUNK_SIZE) {
        throw new RangeError(`readSome() must give a count of 0 to ${CHUNK_SIZE}, not ${count}`);
      }
      this.#start = 0;
      this.#end = count;
      this.#ended = count === 0;
    } catch (error) {
      // One task's cancellation is not the stream's failure, and the next task must not get it.
      const canceled = scope?.reason !== undefined && isCancellation(error, scope.reason);
      if (!canceled) this.#failure = { error };
    }
    this.#reading = false;
    const reader = this.#reader;
    this.#reader = undefined;
    reader?.retry();
  }
}
