import { EofError, LimitError } from '../native/errors.js';
import { checkCount } from '../task/internal.js';
import { piecesToFill, type BufferSequence } from './bytes.js';
import { BufferCursor } from './cursor.js';
import type { DynamicBuffer } from './dynamic.js';
import { composed, throwIfCanceled, withTransferred } from './progress.js';
import { readAheadOf, readAheads, type ReadAhead } from './read-ahead.js';
import { hasMethods } from './shape.js';
import type { Input } from './stream.js';

const FIRST_ROOM = 2048;
const MOST_ROOM = 256 * 1024;

/**
 * Reads at least one byte from any input, starting with what was read ahead. Gives 0 only at the
 * end, or for an empty sequence.
 *
 * Cancellation: safe, if the stream's own read is.
 */
export function readSome(input: Input, buffers: BufferSequence): Promise<number> {
  return composed(() => {
    const ahead = readAheadOf('readSome', input);
    const pieces = piecesToFill('readSome', buffers);
    return ahead.exclusively('readSome', () => ahead.readSome(pieces));
  });
}

/**
 * Fills a buffer sequence, or reads to the end of the stream into a dynamic buffer. Gives the count.
 *
 * Cancellation: the error's `transferred` bytes are in `target`, and the rest are still to be read.
 * @throws {EofError} if the stream ends before a sequence is full.
 * @throws {LimitError} if a dynamic buffer is full and the stream has more, which is left there.
 */
export function read(input: Input, target: BufferSequence | DynamicBuffer): Promise<number> {
  return composed(() => {
    const ahead = readAheadOf('read', input);
    if (hasMethods(target, 'prepare', 'commit')) {
      return ahead.exclusively('read', () => readInto(ahead, target as DynamicBuffer));
    }
    const cursor = new BufferCursor(piecesToFill('read', target as BufferSequence));
    return ahead.exclusively('read', () => fill(ahead, cursor));
  });
}

/**
 * What the `readSome` of a stream of our own begins with, so that it too starts with what was read
 * ahead. Undefined when there is none, and the stream is to read for itself.
 */
export function readFromAhead(stream: Input, buffers: BufferSequence): Promise<number> | undefined {
  const ahead = readAheads.get(stream);
  return ahead === undefined || ahead.calling || !ahead.pending
    ? undefined
    : readSome(stream, buffers);
}

async function fill(ahead: ReadAhead, cursor: BufferCursor): Promise<number> {
  try {
    do {
      const count = await ahead.readSome(cursor.window());
      if (count === 0 && !cursor.done) {
        const progress = `${cursor.consumed} of ${cursor.consumed + cursor.remaining} bytes`;
        throw new EofError(`read: ${ahead.intake.name} ended after ${progress}`);
      }
      cursor.consume(count);
    } while (!cursor.done);
    return cursor.consumed;
  } catch (error) {
    throw withTransferred('read', error, cursor.consumed);
  }
}

async function readInto(ahead: ReadAhead, buffer: DynamicBuffer): Promise<number> {
  const maxSize = checkCount("read: the dynamic buffer's maxSize", buffer.maxSize);
  let total = 0;
  try {
    for (let wanted = FIRST_ROOM; ;) {
      throwIfCanceled();
      const free = maxSize - checkCount("read: the dynamic buffer's size", buffer.size);
      if (free <= 0) {
        if (ahead.size === 0 && (await ahead.fill()) === 0) return total;
        const limit = `the buffer's maxSize, ${maxSize} bytes`;
        throw new LimitError(`read: ${ahead.intake.name} holds more than ${limit}`);
      }
      const room = piecesToFill('prepare', buffer.prepare(Math.min(wanted, free)));
      if (room.length === 0) throw new RangeError('prepare() must give the room that is asked for');
      const count = await ahead.readSome(room);
      buffer.commit(count);
      if (count === 0) return total;
      total += count;
      if (count === wanted) wanted = Math.min(2 * wanted, MOST_ROOM);
    }
  } catch (error) {
    throw withTransferred('read', error, total);
  }
}
