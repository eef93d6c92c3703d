import { AsyncResource } from 'node:async_hooks';
import { NOT_YET } from '../native/socket.js';
import { completed, isCancellation, type Scope } from '../task/internal.js';
import type { Intake, Reader } from './intake.js';

const FIRST_CHUNK = 16 * 1024;
const LARGEST_CHUNK = 64 * 1024;
const EMPTY = Buffer.alloc(0);

/** The intake of a stream that has none. Its read cannot be taken back, so what that brings is kept. */
export class StreamIntake implements Intake {
  readonly name = 'a stream';
  readonly #readSome: (chunk: Buffer) => Promise<number>;
  #chunk = EMPTY;
  #start = 0;
  #end = 0;
  /** An end is reported once, since a file can grow or be rewound. */
  #ended = false;
  #reading = false;
  #failure: { error: unknown } | undefined = undefined;
  #reader: Reader | undefined = undefined;
  /** The async context of a reader that found another's read under way. */
  #context: AsyncResource | undefined = undefined;

  /** `readSome` gives a count that is in range, and rejects rather than throws. */
  constructor(readSome: (chunk: Buffer) => Promise<number>) {
    this.#readSome = readSome;
  }

  /** Whether a read is under way, or has brought something that is yet to be taken. */
  get pending(): boolean {
    return this.#reading || this.#start < this.#end || this.#failure !== undefined || this.#ended;
  }

  take(buffer: Uint8Array, start: number, end: number): number {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) throw failure.error;
    if (this.#ended) {
      this.#ended = false;
      return 0;
    }
    if (this.#start === this.#end) return NOT_YET;
    const count = Math.min(end - start, this.#end - this.#start);
    this.#start += this.#chunk.copy(buffer, start, this.#start, this.#start + count);
    return count;
  }

  wait(reader: Reader, scope: Scope | undefined): void {
    this.#reader = reader;
    if (this.#reading) this.#context = new AsyncResource('millrace.read');
    else void this.#read(scope);
  }

  withdraw(): void {
    this.#reader = this.#context = undefined;
  }

  async #read(scope: Scope | undefined): Promise<void> {
    this.#reading = true;
    if (this.#end === this.#chunk.length && this.#end < LARGEST_CHUNK) {
      this.#chunk = Buffer.allocUnsafeSlow(Math.max(FIRST_CHUNK, 2 * this.#end));
    }
    this.#start = this.#end = 0;
    let count = NOT_YET;
    let failure: { error: unknown } | undefined;
    try {
      count = await this.#readSome(this.#chunk);
    } catch (error) {
      // One task's cancellation is not the stream's failure, and the next task must not get it.
      const canceled = scope?.reason !== undefined && isCancellation(error, scope.reason);
      if (!canceled) failure = { error };
    }
    // A stream that is always ready must not keep timers, and so a timeout, from running.
    await completed(undefined, undefined);
    this.#end = Math.max(0, count);
    this.#ended = count === 0;
    this.#failure = failure;
    this.#reading = false;
    const reader = this.#reader;
    const context = this.#context;
    this.withdraw();
    // A retry may start a read, which must belong to the reader's task and not to this one's.
    if (context === undefined) reader?.retry();
    else context.runInAsyncScope(() => reader?.retry());
  }
}
