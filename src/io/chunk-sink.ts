import { ClosedError } from '../native/errors.js';
import { AsyncEvent } from '../task/index.js';
import { outsideTasks } from '../task/internal.js';
import { BufferCursor } from './cursor.js';
import type { WriteData } from './bytes.js';
import { LiftedSink } from './lifted-sink.js';
import { isOwnCancellation, throwIfCanceled } from './progress.js';
import type { ByteSink, WriteStream } from './stream.js';

const CHUNK_SIZE = 64 * 1024;

/** Whatever takes bytes in chunks that it may keep. One call is under way at a time. */
export interface ChunkWriter {
  send(chunk: Buffer): Promise<void>;
  finish(): Promise<void>;
  /** Lets go, finished or not. */
  close(): unknown;
}

/** Runs a writer's steps one by one. A step cannot be taken back, so it belongs to no task. */
export class Conveyor implements WriteStream {
  readonly #writer: ChunkWriter;
  /** Set once the latest step is over. */
  #over: AsyncEvent | undefined = undefined;
  #failure: { error: unknown } | undefined = undefined;
  #finishing = false;
  #closing: Promise<void> | undefined = undefined;

  constructor(writer: ChunkWriter) {
    this.#writer = writer;
  }

  async writeSome(data: WriteData): Promise<number> {
    await this.#idle();
    throwIfCanceled();
    const chunk = Buffer.concat(new BufferCursor(data).window(CHUNK_SIZE));
    this.#start(() => this.#writer.send(chunk));
    try {
      await this.#idle();
    } catch (error) {
      // The chunk has been handed over, which beats a cancellation.
      if (!isOwnCancellation(error)) throw error;
    }
    return chunk.length;
  }

  async run(step: () => Promise<void>): Promise<void> {
    await this.#idle();
    this.#start(step);
    await this.#idle();
  }

  end(): Promise<void> {
    if (this.#finishing) return this.#idle();
    return this.run(() => {
      this.#finishing = true;
      return this.#writer.finish();
    });
  }

  close(): Promise<void> {
    this.#failure = { error: new ClosedError('could not write: the stream has been closed') };
    this.#over?.set();
    return (this.#closing ??= (async () => void (await this.#writer.close()))());
  }

  #start(step: () => Promise<void>): void {
    if (this.#failure !== undefined) return;
    const over = (this.#over = new AsyncEvent());
    void outsideTasks(async () => {
      try {
        await step();
      } catch (error) {
        this.#failure ??= { error };
      }
      over.set();
    });
  }

  async #idle(): Promise<void> {
    await this.#over?.wait();
    if (this.#failure !== undefined) throw this.#failure.error;
  }
}

/** A `ChunkWriter` as an output. Once it has failed, every write fails in the same way. */
export class ChunkSink extends LiftedSink implements ByteSink {
  protected readonly conveyor: Conveyor;

  constructor(writer: ChunkWriter) {
    const conveyor = new Conveyor(writer);
    super(conveyor);
    this.conveyor = conveyor;
  }

  close(): Promise<void> {
    return this.conveyor.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
