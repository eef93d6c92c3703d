import { EofError, LimitError } from '../native/errors.js';
import { checkOptions } from '../task/internal.js';
import { piecesToWrite } from './bytes.js';
import { checkMaxSize, DEFAULT_MAX_SIZE } from './options.js';
import { composed, paced, throwIfCanceled, withTransferred } from './progress.js';
import { readAheadOf, type ReadAhead } from './read-ahead.js';
import { checkMoved } from './shape.js';
import type { Input } from './stream.js';

/** Options of `readUntil` and `readToEnd`. */
export interface ReadLimit {
  /** The most bytes in the result. Default: 1 MiB for `readUntil`, 64 MiB for `readToEnd`. */
  maxSize?: number | undefined;
}

/**
 * Gives the length of the message that `bytes` begins with, once it is all there, and until then
 * -1. It has been shown the first `seen` bytes before. It must not keep or change `bytes`.
 */
export type Matcher = (bytes: Buffer, seen: number) => number;

/**
 * Reads up to and including a delimiter, or a message that a function recognises. What is read past
 * that stays with the stream, for the next of these functions to begin with.
 *
 * Cancellation: safe. After any error, all that was read is kept, and can be asked for again.
 * @throws {EofError} if the stream ends first; `transferred` is 0 if that was between messages.
 * @throws {LimitError} if the first `maxSize` bytes hold no match.
 */
export function readUntil(
  input: Input,
  delimiter: string | Uint8Array | Matcher,
  options?: ReadLimit,
): Promise<Buffer> {
  return composed(() => {
    const match = typeof delimiter === 'function' ? delimiter : matcherOf(delimiter);
    return gather('readUntil', input, options, 1024 * 1024, async (ahead, maxSize) => {
      const { name } = ahead.intake;
      for (let seen = 0; ;) {
        const bytes = ahead.view().subarray(0, maxSize);
        const length = bytes.length > seen ? match(bytes, seen) : -1;
        if (length !== -1) return checkMoved('the matcher', length, 1, bytes.length);
        seen = bytes.length;
        if (seen === maxSize) {
          throw new LimitError(`readUntil: no match within maxSize, ${seen} bytes, from ${name}`);
        }
        if ((await ahead.fill()) === 0) {
          throw new EofError(`readUntil: ${name} ended after ${seen} bytes with no match`);
        }
      }
    });
  });
}

/**
 * Reads all that is left of a stream.
 *
 * Cancellation: safe. After any error, all that was read is kept, and can be asked for again.
 * @throws {LimitError} if that is more than `maxSize`.
 */
export function readToEnd(input: Input, options?: ReadLimit): Promise<Buffer> {
  return composed(() =>
    gather('readToEnd', input, options, DEFAULT_MAX_SIZE, async (ahead, maxSize) => {
      while (ahead.size <= maxSize) if ((await ahead.fill()) === 0) return ahead.size;
      const limit = `maxSize, ${maxSize} bytes`;
      throw new LimitError(`readToEnd: ${ahead.intake.name} holds more than ${limit}`);
    }),
  );
}

/** Lets `measure` read ahead until it knows the length of the result, and takes that much. */
function gather(
  caller: string,
  input: Input,
  options: ReadLimit | undefined,
  defaultMaxSize: number,
  measure: (ahead: ReadAhead, maxSize: number) => Promise<number>,
): Promise<Buffer> {
  checkOptions(caller, options, ['maxSize']);
  const maxSize = checkMaxSize(caller, options?.maxSize ?? defaultMaxSize);
  const ahead = readAheadOf(caller, input);
  return ahead.exclusively(caller, async () => {
    try {
      throwIfCanceled();
      return await paced(ahead.take(await measure(ahead, maxSize)));
    } catch (error) {
      throw withTransferred(caller, error, ahead.size);
    }
  });
}

function matcherOf(delimiter: string | Uint8Array): Matcher {
  if (Array.isArray(delimiter)) {
    throw new TypeError('readUntil takes one delimiter; give a function to match any of several');
  }
  const needle = Buffer.concat(piecesToWrite('readUntil', delimiter));
  if (needle.length === 0) throw new RangeError('readUntil: the delimiter is empty');
  return (bytes, seen) => {
    const at = bytes.indexOf(needle, Math.max(0, seen - needle.length + 1));
    return at === -1 ? -1 : at + needle.length;
  };
}
