import { constants } from 'node:buffer';
import { LimitError } from '../../native/errors.js';
import * as layout from '../../native/layout.js';
import { ReplyError } from './reply-error.js';

const { ASCII, TAG_MASK, BULK, SIMPLE, VERBATIM, ERROR, BIG_NUMBER, CHUNK } = layout;
const { INTEGER, WIDE_INTEGER, DOUBLE, BOOLEAN } = layout;

const doubleBits = new DataView(new ArrayBuffer(8));

/** Makes the values of tape entries that have no children. */
export class Leaves {
  /** A string was too long to make. Whoever reports it clears it. */
  failure: LimitError | undefined = undefined;

  scalar(input: Buffer, word: number, a: number, b: number, binary: boolean): unknown {
    switch (word & TAG_MASK) {
      case INTEGER:
        return a;
      case BULK:
      case VERBATIM:
        return binary ? copy(input, a, b) : this.#text(input, a, b, word >= ASCII);
      case SIMPLE:
        return this.#text(input, a, b, word >= ASCII);
      case WIDE_INTEGER: {
        const near = b * 2 ** 32 + (a >>> 0);
        return Number.isSafeInteger(near) ? near : (BigInt(b) << 32n) + BigInt(a >>> 0);
      }
      case DOUBLE:
        doubleBits.setInt32(0, b);
        doubleBits.setInt32(4, a);
        return doubleBits.getFloat64(0);
      case BOOLEAN:
        return a === 1;
      case ERROR:
        return new ReplyError(this.#text(input, a, b, false));
      case BIG_NUMBER:
        return BigInt(this.#text(input, a, b, true));
      case CHUNK:
        return copy(input, a, b);
      default:
        return null;
    }
  }

  #text(input: Buffer, start: number, end: number, ascii: boolean): string {
    if (end - start <= constants.MAX_STRING_LENGTH) {
      return input.toString(ascii ? 'latin1' : 'utf8', start, end);
    }
    this.failure = new LimitError(
      `a value of ${end - start} bytes is too long for a string; read it through redis.binary`,
    );
    return '';
  }

  joined(chunks: Buffer[], binary: boolean): Buffer | string {
    const whole = Buffer.concat(chunks);
    return binary ? whole : this.#text(whole, 0, whole.length, false);
  }
}

/** Later replies reuse the input, so bytes are never handed out as a view of it. */
function copy(input: Buffer, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(end - start);
  input.copy(bytes, 0, start, end);
  return bytes;
}
