import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import { ClosedError, EofError, LimitError, ProtocolError } from '../../native/errors.js';
import { operation } from '../../task/index.js';
import { checkCount, checkOptions, ignore, kindOf, outsideTasks } from '../../task/internal.js';
import { quote } from '../path/names.js';

/** `deflate` is the zlib format, as in HTTP; `deflate-raw` has no header and no checksum. */
export type CompressionFormat = 'gzip' | 'deflate' | 'deflate-raw' | 'brotli';

/** The options of `node:zlib` for the format, and a cap. */
export interface CompressionOptions extends Omit<zlib.ZlibOptions, 'info'>, zlib.BrotliOptions {
  /**
   * The most bytes of output; `maxOutputLength` means the same. By default, decompression stops at
   * 64 MiB in one call and at 1 GiB as a stream, and compression has no cap.
   */
  maxSize?: number | undefined;
}

export type Direction = 'compress' | 'decompress';

const MAKERS = {
  gzip: { compress: zlib.createGzip, decompress: zlib.createGunzip },
  deflate: { compress: zlib.createDeflate, decompress: zlib.createInflate },
  'deflate-raw': { compress: zlib.createDeflateRaw, decompress: zlib.createInflateRaw },
  brotli: { compress: zlib.createBrotliCompress, decompress: zlib.createBrotliDecompress },
};
const SHARED_OPTIONS = ['maxSize', 'maxOutputLength', 'flush', 'finishFlush', 'chunkSize'];
const ZLIB_OPTIONS = ['level', 'memLevel', 'strategy', 'windowBits', 'dictionary'];
const STREAM_MAX_SIZE = 1024 * 1024 * 1024;

/**
 * A zlib stream, driven a step at a time: start one with `feed`, `flush` or `finish`, then call
 * `next` until it has no more. zlib pauses while its output is unread, so memory stays bounded.
 */
export class Engine {
  readonly #what: string;
  readonly #format: CompressionFormat;
  readonly #stream: Transform & zlib.Zlib;
  readonly #maxSize: number;
  #produced = 0;
  #stepping = false;
  #failure: Error | undefined = undefined;
  #wake: () => void = ignore;

  constructor(
    caller: string,
    direction: Direction,
    format: CompressionFormat,
    options: CompressionOptions | undefined,
    defaultMaxSize = STREAM_MAX_SIZE,
  ) {
    if (typeof format !== 'string' || !Object.hasOwn(MAKERS, format)) {
      const given = typeof format === 'string' ? quote(format) : kindOf(format);
      const known = Object.keys(MAKERS).join(', ');
      throw new TypeError(`${caller}: the format must be one of ${known}, not ${given}`);
    }
    const own = format === 'brotli' ? ['params'] : ZLIB_OPTIONS;
    checkOptions(caller, options, [...SHARED_OPTIONS, ...own]);
    const { maxSize, maxOutputLength, ...passed } = options ?? {};
    const cap =
      maxSize ?? maxOutputLength ?? (direction === 'compress' ? Infinity : defaultMaxSize);
    this.#maxSize = checkCount(`${caller}: maxSize`, cap);
    this.#what = `could not ${direction} ${format}`;
    this.#format = format;
    this.#stream = outsideTasks(() => MAKERS[format][direction](passed))
      .on('readable', () => this.#wake())
      .on('end', () => this.#stepped())
      .on('error', (error) => this.#fail(this.#explain(error)));
  }

  /** The bytes of input used so far. Those that follow the end of compressed data are not. */
  get consumed(): number {
    return this.#stream.bytesWritten;
  }

  /** zlib reads `chunk` on another thread, so it must be memory that nobody else has. */
  feed(chunk: Buffer): void {
    this.#step(() => this.#stream.write(chunk, (error) => error || this.#stepped()));
  }

  flush(kind: number): void {
    this.#step(() => this.#stream.flush(kind, (error?: unknown) => error || this.#stepped()));
  }

  finish(): void {
    if (!this.#stream.readableEnded) this.#step(() => this.#stream.end());
  }

  /** Returns `kind`, or the usual kind of flush, if this format has it. */
  checkFlush(kind: number | undefined): number {
    const { constants: c } = zlib;
    const kinds =
      this.#format === 'brotli'
        ? [c.BROTLI_OPERATION_FLUSH]
        : [c.Z_SYNC_FLUSH, c.Z_FULL_FLUSH, c.Z_PARTIAL_FLUSH, c.Z_BLOCK];
    if (kind === undefined || kinds.includes(kind)) return kind ?? kinds[0]!;
    throw new RangeError(`flush: the kind for ${this.#format} must be one of ${kinds.join(', ')}`);
  }

  /** The step's next output, or undefined once it is over. A cancelled call has taken nothing. */
  async next(): Promise<Buffer | undefined> {
    for (;;) {
      if (this.#failure !== undefined) throw this.#failure;
      const chunk = outsideTasks(() => this.#stream.read() as Buffer | null);
      if (chunk !== null) {
        this.#produced += chunk.length;
        if (this.#produced <= this.#maxSize) return chunk;
        const limit = `maxSize, ${this.#maxSize} bytes`;
        this.#fail(new LimitError(`${this.#what}: the output is more than ${limit}`));
      } else if (this.#stepping) {
        await operation((resolve) => void (this.#wake = resolve), { name: 'zlib' });
      } else {
        return undefined;
      }
    }
  }

  /** Throws unless the input that was left unused is nothing, or the zeros that may pad gzip. */
  checkUnused(rest: Uint8Array): void {
    if (rest.every((byte) => byte === 0 && this.#format === 'gzip')) return;
    throw new ProtocolError(`${this.#what}: other data follows its end, at byte ${this.consumed}`);
  }

  close(): void {
    this.#fail(new ClosedError(`${this.#what}: the stream has been closed`));
  }

  #step(start: () => unknown): void {
    this.#stepping = true;
    if (this.#failure === undefined) outsideTasks(start);
  }

  #stepped(): void {
    this.#stepping = false;
    this.#wake();
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#stream.destroy();
    this.#wake();
  }

  #explain(cause: NodeJS.ErrnoException): Error {
    return cause.code === 'Z_BUF_ERROR'
      ? new EofError(`${this.#what}: the data is cut short`, { cause })
      : new ProtocolError(`${this.#what}: ${cause.message}`, { cause });
  }
}
