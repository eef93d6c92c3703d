import { piecesToWrite, type WriteData } from './bytes.js';
import { liftedSinkOf, sinkOf } from './lifted-sink.js';
import { composed, throwIfCanceled, transferredBy, withTransferred } from './progress.js';
import { sizeOf } from './sequence.js';
import type { Output } from './stream.js';

/** The sink whose `write` is being called. That method may well be `return write(this, data)`. */
let entered: Output | undefined;

/**
 * Writes all of `data` to any output, and gives the count. Calls on one output go out in order, and
 * never interleave. The buffers must not change meanwhile.
 *
 * Cancellation: a part may have been written. The error's `transferred` says how much.
 */
export function write(output: Output, data: WriteData): Promise<number> {
  return composed(async () => {
    const pieces = piecesToWrite('write', data);
    const size = sizeOf(pieces);
    const outer = entered;
    const sink = outer && output === outer ? liftedSinkOf(output) : sinkOf('write', output);
    try {
      throwIfCanceled();
      let writing: Promise<void>;
      entered = output;
      try {
        writing = sink.write(pieces);
      } finally {
        entered = outer;
      }
      await writing;
      return size;
    } catch (error) {
      throw withTransferred('write', error, transferredBy(error, size));
    }
  });
}
