import { piecesToWrite, type WriteData } from '../bytes.js';
import { DEFAULT_MAX_SIZE } from '../options.js';
import { composed, throwIfCanceled } from '../progress.js';
import {
  Engine,
  type CompressionFormat,
  type CompressionOptions,
  type Direction,
} from './engine.js';

/**
 * Compresses `data`, off this thread.
 *
 * Cancellation: safe. The work is dropped.
 */
export function compress(
  format: CompressionFormat,
  data: WriteData,
  options?: CompressionOptions,
): Promise<Buffer> {
  return composed(() => transform('compress', format, data, options));
}

/**
 * Decompresses `data`, off this thread.
 *
 * Cancellation: safe. The work is dropped.
 * @throws {MillraceError} `LIMIT` as soon as the output passes `maxSize`; `EOF` if the data is cut
 * short; `PROTOCOL` if it is damaged, or other data follows it.
 */
export function decompress(
  format: CompressionFormat,
  data: WriteData,
  options?: CompressionOptions,
): Promise<Buffer> {
  return composed(() => transform('decompress', format, data, options));
}

async function transform(
  direction: Direction,
  format: CompressionFormat,
  data: WriteData,
  options: CompressionOptions | undefined,
): Promise<Buffer> {
  throwIfCanceled();
  const engine = new Engine(direction, direction, format, options, DEFAULT_MAX_SIZE);
  const chunks: Buffer[] = [];
  const drain = async () => {
    for (let chunk; (chunk = await engine.next()) !== undefined;) chunks.push(chunk);
  };
  try {
    const input = Buffer.concat(piecesToWrite(direction, data));
    if (input.length > 0) engine.feed(input);
    await drain();
    if (engine.consumed < input.length) engine.checkUnused(input.subarray(engine.consumed));
    else engine.finish();
    await drain();
    return Buffer.concat(chunks);
  } finally {
    engine.close();
  }
}
