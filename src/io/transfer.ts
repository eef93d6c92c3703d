import { checkOptions, kindOf } from '../task/internal.js';
import { roomIn, sinkOf } from './lifted-sink.js';
import { checkFlag } from './options.js';
import { composed, throwIfCanceled, transferredBy, withTransferred } from './progress.js';
import { readAheadOf } from './read-ahead.js';
import { sizeOf, slicePieces } from './sequence.js';
import { isBufferSink } from './shape.js';
import type { BufferSink, Input, Output } from './stream.js';
import { write } from './write.js';

/** Options of `pushTo` and `pullFrom`. */
export interface TransferOptions {
  /** Whether to end the output once the input has ended. Default: false. */
  end?: boolean | undefined;
}

/**
 * Writes all of an input to an output, and gives the count. A `BufferSource` is written straight
 * from its own memory.
 *
 * Cancellation: safe. After any error, `transferred` bytes were written, and the input has the rest.
 */
export function pushTo(source: Input, output: Output, options?: TransferOptions): Promise<number> {
  return composed(() => {
    const end = endIn('pushTo', options);
    const ahead = readAheadOf('pushTo', source);
    const sink = sinkOf('pushTo', output);
    return ahead.exclusively('pushTo', async () => {
      let total = 0;
      try {
        for (let lent = await ahead.pull(); lent.length > 0; lent = await ahead.pull()) {
          let count = sizeOf(lent);
          try {
            await write(sink, lent);
          } catch (error) {
            count = transferredBy(error, count);
            throw error;
          } finally {
            total += count;
            ahead.consume(count);
          }
        }
        if (end) await sink.end();
        return total;
      } catch (error) {
        throw withTransferred('pushTo', error, total);
      }
    });
  });
}

/**
 * Reads all of an input straight into a sink's own memory, and gives the count.
 *
 * Cancellation: safe. After any error, `transferred` bytes were written, and the input has the rest.
 */
export function pullFrom(
  input: Input,
  sink: BufferSink,
  options?: TransferOptions,
): Promise<number> {
  return composed(() => {
    const end = endIn('pullFrom', options);
    const ahead = readAheadOf('pullFrom', input);
    if (!isBufferSink(sink)) {
      const advice = 'pushTo takes any output';
      throw new TypeError(`pullFrom: expected a BufferSink, not ${kindOf(sink)}; ${advice}`);
    }
    return ahead.exclusively('pullFrom', async () => {
      let total = 0;
      try {
        for (;;) {
          throwIfCanceled();
          const room = roomIn(sink);
          const count = await ahead.readSome(room);
          if (count === 0) break;
          try {
            await sink.commit(count);
          } catch (error) {
            const written = transferredBy(error, count);
            total += written;
            ahead.restore(slicePieces(room, written, count));
            throw error;
          }
          total += count;
        }
        if (end) await sink.end();
        return total;
      } catch (error) {
        throw withTransferred('pullFrom', error, total);
      }
    });
  });
}

function endIn(caller: string, options: TransferOptions | undefined): boolean {
  checkOptions(caller, options, ['end']);
  return checkFlag(`${caller}: end`, options?.end) ?? false;
}
