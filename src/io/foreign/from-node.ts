import type { Duplex, Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { ClosedError, EofError } from '../../native/errors.js';
import { ignore, kindOf } from '../../task/internal.js';
import { ChunkSink } from '../chunk-sink.js';
import { checkChunk, ChunkSource, resumable } from '../chunk-source.js';
import { hasMethods } from '../shape.js';
import type { ByteSink, ByteSource } from '../stream.js';
import { JoinedStream } from './joined.js';

/**
 * A Node stream as an input, which reads only when asked. Closing it destroys the stream. A stream
 * that is destroyed before its end, with no error, gives `EOF`.
 *
 * Cancellation: safe. A chunk that comes after a cancelled read is kept for the next.
 */
export function fromNodeReadable(stream: Readable): ByteSource {
  if (!hasMethods(stream, 'iterator', 'destroy')) {
    throw new TypeError(`fromNodeReadable: expected a Node Readable, not ${kindOf(stream)}`);
  }
  // An error that comes between reads is for the next read, not for the process.
  stream.on('error', ignore);
  // The end of a duplex stream's input must leave its output open.
  const chunks = stream.iterator({ destroyOnReturn: false });
  const next = async () => {
    const { done, value } = await chunks.next().catch((cause: unknown) => {
      if (!isPrematureClose(cause)) throw cause;
      throw new EofError('the Node stream was destroyed before its end', { cause });
    });
    if (done) return undefined;
    if (typeof value === 'string') return Buffer.from(value, stream.readableEncoding ?? 'utf8');
    return checkChunk(value);
  };
  return new ChunkSource({ next: resumable(next), close: () => stream.destroy() });
}

/**
 * A Node stream as an output. A write copies its bytes, and waits until the stream has dealt with
 * them; `end` waits until it has finished. Closing it before then destroys the stream.
 *
 * Cancellation: what was handed to the stream, at most 64 KiB ahead, counts as written.
 */
export function fromNodeWritable(stream: Writable): ByteSink {
  if (!hasMethods(stream, 'write', 'end', 'on', 'destroy')) {
    throw new TypeError(`fromNodeWritable: expected a Node Writable, not ${kindOf(stream)}`);
  }
  // A stream that is destroyed need not call a write's callback.
  let interrupt: (error: unknown) => void = ignore;
  let failure: unknown;
  const done = finished(stream, { readable: false }).catch((cause: unknown) => {
    const message = 'could not write: the Node stream was destroyed';
    failure = isPrematureClose(cause) ? new ClosedError(message, { cause }) : cause;
    interrupt(failure);
  });
  return new ChunkSink({
    async send(chunk) {
      if (stream.writableEnded) throw new ClosedError('could not write: the Node stream has ended');
      if (stream.destroyed) await done;
      if (failure !== undefined) throw failure;
      await new Promise<void>((resolve, reject) => {
        interrupt = reject;
        stream.write(chunk, (error) => (error ? reject(stream.errored ?? error) : resolve()));
      });
    },
    async finish() {
      stream.end();
      await done;
      if (failure !== undefined) throw failure;
    },
    close: () => stream.writableFinished || stream.destroy(),
  });
}

/** A Node duplex stream, such as a `net.Socket`, as both an input and an output. */
export function fromNodeDuplex(stream: Duplex): ByteSource & ByteSink {
  return new JoinedStream(fromNodeReadable(stream), fromNodeWritable(stream));
}

function isPrematureClose(error: unknown): boolean {
  return (error as { code?: unknown } | null | undefined)?.code === 'ERR_STREAM_PREMATURE_CLOSE';
}
