import { spawn, type Task } from '../../task/index.js';
import { ignore, outsideTasks } from '../../task/internal.js';
import { ChunkSource, type ChunkReader } from '../chunk-source.js';
import { readAheadOf, type ReadAhead } from '../read-ahead.js';
import { slicePieces } from '../sequence.js';
import type { ByteSource, Input } from '../stream.js';
import { Engine, type CompressionFormat, type CompressionOptions } from './engine.js';

const STEP_SIZE = 64 * 1024;

/**
 * An input that gives the bytes of `input`, compressed. Closing it leaves `input` open.
 *
 * Cancellation: safe. A later read carries on.
 */
export function compressSource(
  format: CompressionFormat,
  input: Input,
  options?: CompressionOptions,
): ByteSource {
  const ahead = readAheadOf('compressSource', input);
  return transformed(new Engine('compressSource', 'compress', format, options), ahead);
}

/**
 * An input that gives the bytes of `input`, decompressed. What follows deflate or brotli data stays
 * with `input`; what follows a gzip member must be another. Closing it leaves `input` open.
 *
 * Cancellation: safe. A later read carries on.
 * @throws {MillraceError} from a read: `LIMIT`, `EOF` if the data is cut short, or `PROTOCOL`.
 */
export function decompressSource(
  format: CompressionFormat,
  input: Input,
  options?: CompressionOptions,
): ByteSource {
  const ahead = readAheadOf('decompressSource', input);
  return transformed(new Engine('decompressSource', 'decompress', format, options), ahead);
}

function transformed(engine: Engine, ahead: ReadAhead): ByteSource {
  return new ChunkSource(new Transformer(engine, ahead));
}

class Transformer implements ChunkReader {
  readonly #engine: Engine;
  readonly #ahead: ReadAhead;
  /** The input of the step under way, and the total that the engine has been given. */
  #chunk = Buffer.alloc(0);
  #fed = 0;
  #finished = false;
  #reading: Task<unknown> | undefined = undefined;

  constructor(engine: Engine, ahead: ReadAhead) {
    this.#engine = engine;
    this.#ahead = ahead;
  }

  async next(): Promise<Buffer | undefined> {
    for (;;) {
      const output = await this.#engine.next();
      if (output !== undefined || this.#finished) return output;
      const unused = this.#fed - this.#engine.consumed;
      if (unused > 0) {
        this.#ahead.restore([this.#chunk.subarray(-unused)]);
        this.#finished = true;
      } else {
        // As a task, so that `close` can stop the wait without closing the input.
        await (this.#reading = spawn(() => this.#ahead.exclusively('read', () => this.#feed())));
      }
    }
  }

  async close(): Promise<void> {
    this.#finished = true;
    this.#engine.close();
    await outsideTasks(() => this.#reading?.cancel().catch(ignore));
  }

  async #feed(): Promise<void> {
    this.#chunk = Buffer.concat(slicePieces(await this.#ahead.pull(), 0, STEP_SIZE));
    this.#finished ||= this.#chunk.length === 0;
    if (this.#finished) return this.#engine.finish();
    this.#ahead.consume(this.#chunk.length);
    this.#fed += this.#chunk.length;
    this.#engine.feed(this.#chunk);
  }
}
