import { ChunkSink, type ChunkWriter } from '../chunk-sink.js';
import { Loan } from '../foreign/loan.js';
import { sinkOf } from '../lifted-sink.js';
import { checkFlag } from '../options.js';
import type { ByteSink, Output, WriteSink } from '../stream.js';
import { checkOptions } from '../../task/internal.js';
import {
  Engine,
  type CompressionFormat,
  type CompressionOptions,
  type Direction,
} from './engine.js';

/** Options of `compressSink` and `decompressSink`. */
export interface CompressionSinkOptions extends CompressionOptions {
  /** Whether the sink's `end` also ends the output under it. Default: true. */
  end?: boolean | undefined;
}

/** An output that transforms what it is given. Closing it leaves the output under it open. */
export interface CompressionSink extends ByteSink {
  /**
   * Writes out what zlib holds back, so that a reader can decode all that came before. `kind` is
   * one of zlib's constants; the default is `Z_SYNC_FLUSH`, or `BROTLI_OPERATION_FLUSH`.
   *
   * Cancellation: a flush that has begun goes on, and the next operation waits for it.
   */
  flush(kind?: number): Promise<void>;
}

/**
 * An output that compresses into `output`. The data is whole only after `end`.
 *
 * Cancellation: what was handed to zlib, at most 64 KiB ahead, counts as written, and goes on.
 */
export function compressSink(
  format: CompressionFormat,
  output: Output,
  options?: CompressionSinkOptions,
): CompressionSink {
  return new TransformSink(new Drain('compress', format, output, options));
}

/**
 * An output that decompresses into `output`.
 *
 * Cancellation: as for `compressSink`.
 * @throws {MillraceError} from a write, `LIMIT` or `PROTOCOL`; from `end`, `EOF` if cut short.
 */
export function decompressSink(
  format: CompressionFormat,
  output: Output,
  options?: CompressionSinkOptions,
): CompressionSink {
  return new TransformSink(new Drain('decompress', format, output, options));
}

class Drain implements ChunkWriter {
  readonly engine: Engine;
  readonly #sink: WriteSink;
  readonly #loan: Loan;
  readonly #endsOutput: boolean;
  #fed = 0;

  constructor(
    direction: Direction,
    format: CompressionFormat,
    output: Output,
    options: CompressionSinkOptions | undefined,
  ) {
    const caller = `${direction}Sink`;
    checkOptions(caller, options);
    const { end, ...rest } = options ?? {};
    this.#endsOutput = checkFlag(`${caller}: end`, end) ?? true;
    this.#sink = sinkOf(caller, output);
    this.#loan = new Loan(caller, output, { close: false });
    this.engine = new Engine(caller, direction, format, rest);
  }

  /** Whether the compressed data has ended, after which zlib takes nothing. */
  get #past(): boolean {
    return this.engine.consumed < this.#fed;
  }

  async send(chunk: Buffer): Promise<void> {
    if (!this.#past) this.engine.feed(chunk);
    this.#fed += chunk.length;
    await this.#drain();
    if (this.#past) this.engine.checkUnused(chunk.subarray(this.engine.consumed - this.#fed));
  }

  async flush(kind: number): Promise<void> {
    if (!this.#past) this.engine.flush(kind);
    await this.#drain();
    // In a chain of transforms, the next one would hold the bytes back in its turn.
    const sink = this.#sink;
    if (sink instanceof TransformSink) await this.#loan.run(() => sink.flush());
  }

  async finish(): Promise<void> {
    if (!this.#past) this.engine.finish();
    await this.#drain();
    if (this.#endsOutput) await this.#loan.run(() => this.#sink.end());
  }

  close(): Promise<void> {
    this.engine.close();
    return this.#loan.finish(false);
  }

  #drain(): Promise<void> {
    return this.#loan.run(async () => {
      for (let chunk; (chunk = await this.engine.next()) !== undefined;) {
        await this.#sink.write(chunk);
      }
    });
  }
}

class TransformSink extends ChunkSink implements CompressionSink {
  readonly #drain: Drain;

  constructor(drain: Drain) {
    super(drain);
    this.#drain = drain;
  }

  flush(kind?: number): Promise<void> {
    return this.inTurn('flush', [], () => {
      const checked = this.#drain.engine.checkFlush(kind);
      this.checkOpen();
      return this.conveyor.run(() => this.#drain.flush(checked));
    });
  }
}
