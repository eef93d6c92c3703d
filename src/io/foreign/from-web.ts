import { ClosedError } from '../../native/errors.js';
import { ignore, kindOf } from '../../task/internal.js';
import { ChunkSink } from '../chunk-sink.js';
import { checkChunk, ChunkSource, resumable } from '../chunk-source.js';
import { hasMethods } from '../shape.js';
import type { ByteSink, ByteSource } from '../stream.js';

// Typed by shape, since the DOM's declarations of these classes and Node's do not accept each other.
interface WebReadable {
  getReader(): {
    read(): Promise<{ done: boolean; value?: Uint8Array | ArrayBuffer | string | undefined }>;
    cancel(): Promise<void>;
  };
}

interface WebWritable {
  getWriter(): {
    readonly closed: Promise<unknown>;
    write(chunk: Uint8Array): Promise<void>;
    close(): Promise<void>;
    abort(reason: unknown): Promise<void>;
  };
}

/**
 * A Web stream as an input, which reads only when asked. It locks the stream, and closing it
 * cancels the stream.
 *
 * Cancellation: safe. A chunk that comes after a cancelled read is kept for the next.
 */
export function fromWebReadable(stream: WebReadable): ByteSource {
  if (!hasMethods(stream, 'getReader')) {
    throw new TypeError(`fromWebReadable: expected a ReadableStream, not ${kindOf(stream)}`);
  }
  const reader = stream.getReader();
  const next = async () => {
    const { done, value } = await reader.read();
    return done ? undefined : checkChunk(value);
  };
  return new ChunkSource({ next: resumable(next), close: () => reader.cancel().catch(ignore) });
}

/**
 * A Web stream as an output. It locks the stream. A write copies its bytes, and waits until the
 * stream has dealt with them. `end` closes the stream, and closing before that aborts it.
 *
 * Cancellation: what was handed to the stream, at most 64 KiB ahead, counts as written.
 */
export function fromWebWritable(stream: WebWritable): ByteSink {
  if (!hasMethods(stream, 'getWriter')) {
    throw new TypeError(`fromWebWritable: expected a WritableStream, not ${kindOf(stream)}`);
  }
  const writer = stream.getWriter();
  return new ChunkSink({
    // A reader may transfer the memory under a chunk, so that must not be Buffer's shared pool.
    send: (chunk) => writer.write(new Uint8Array(chunk)),
    // `closed` has the stream's own error, where `close` says only that there was one.
    finish: () => writer.close().catch(async () => void (await writer.closed)),
    // An abort waits for the write under way, which may be waiting for ever.
    close: () => void writer.abort(new ClosedError('closed before its end')).catch(ignore),
  });
}
