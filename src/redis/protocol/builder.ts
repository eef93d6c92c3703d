// The one loop that turns the parser's tape into values. It keeps its own stack, so a reply may
// nest to any depth and may span any number of tapes.
import { constants } from 'node:buffer';
import { LimitError } from '../../native/errors.js';
import * as layout from '../../native/layout.js';
import { tape as sharedTape } from '../../native/resp.js';
import { objectFromPairs } from './pairs.js';
import type { Form } from './reading.js';
import { ReplyError } from './reply-error.js';

const { ASCII, ENTRY_WORDS, STREAMED, TAG_MASK, TAPE_HEAD } = layout;
const { BULK, SIMPLE, VERBATIM, ERROR, BIG_NUMBER, CHUNK, INTEGER, WIDE_INTEGER, DOUBLE } = layout;
const { BOOLEAN, NULL, ARRAY, MAP, PUSH, ATTRIBUTE, STREAMED_STRING, END } = layout;
const tape = sharedTape;

/** Short strings are sliced from one decoded window. A slice keeps its window alive. */
const WINDOW = 4096;
const SLICED = 512;
/** An announced count is trusted this far, so that memory follows the bytes received. */
const PRESIZED = 4096;
const TOP = -1;

const doubleBits = new DataView(new ArrayBuffer(8));

/** Whoever is waiting for the replies. */
export interface ReplySink {
  /** That of the reply that comes next, or is being built. */
  form(): Form;
  /** Whether a push is to have its strings as bytes, whatever reply it interrupts. */
  pushesAsBytes(): boolean;
  /** A push, from between replies or from inside one. `form` may have changed afterwards. */
  push(items: unknown[]): void;
  /** `failure` is set if the reply is an error, or if it could not be built. */
  reply(value: unknown, failure: ReplyError | LimitError | undefined): void;
}

/** An aggregate, or a streamed string, whose children are still coming. */
class Level {
  readonly outer: Level | undefined;
  readonly tag: number;
  readonly size: number;
  readonly items: unknown[];
  count = 0;

  constructor(outer: Level | undefined, tag: number, size: number) {
    this.outer = outer;
    this.tag = tag;
    this.size = size;
    // oxlint-disable-next-line unicorn/no-new-array -- a length, to spare the array its growth
    this.items = size > 0 ? new Array<unknown>(Math.min(size, PRESIZED)) : [];
  }
}

export class ReplyBuilder {
  readonly #sink: ReplySink;
  #level = new Level(undefined, TOP, STREAMED);
  #openPushes = 0;
  /** A string in the current reply was too long to make. */
  #failure: LimitError | undefined = undefined;

  constructor(sink: ReplySink) {
    this.#sink = sink;
  }

  /** Reads the tape that was just parsed from `input`, passing on each reply that it completes. */
  read(input: Buffer): void {
    const sink = this.#sink;
    const tapeEnd = tape[0]!;
    const inputEnd = tape[1]!;
    let level = this.#level;
    let binary = this.#wantsBytes();
    let window = '';
    let windowStart = 0;
    let windowEnd = -1;

    entries: for (let at = TAPE_HEAD; at < tapeEnd; at += ENTRY_WORDS) {
      const word = tape[at]!;
      const a = tape[at + 1]!;
      const b = tape[at + 2]!;
      let value: unknown;
      let closing = false;

      if (((word === (BULK | ASCII) && !binary) || word === (SIMPLE | ASCII)) && b - a <= SLICED) {
        if (b > windowEnd) {
          windowStart = a;
          windowEnd = Math.min(a + WINDOW, inputEnd);
          window = input.toString('latin1', a, windowEnd);
        }
        value = window.substring(a - windowStart, b - windowStart);
      } else if (word <= NULL || word >= ASCII) {
        value = this.#scalar(input, word, a, b, binary);
      } else if (word === END) {
        closing = true;
      } else if (word === ARRAY && level.tag === TOP && a >= 0 && sink.form() === 'count') {
        value = a;
      } else {
        if (word === PUSH) {
          this.#openPushes++;
          binary = sink.pushesAsBytes();
        }
        level = new Level(level, word, a);
        if (a !== 0) continue;
        closing = true;
      }

      for (;;) {
        if (closing) {
          const { tag, items } = level;
          level = level.outer!;
          if (tag === PUSH) {
            this.#openPushes--;
            sink.push(items);
            binary = this.#wantsBytes();
          }
          // Neither counts as a child of what it stands in, and neither answers a command.
          if (tag === ATTRIBUTE || tag === PUSH) continue entries;
          if (tag === MAP) value = objectFromPairs(items);
          else value = tag === STREAMED_STRING ? this.#joined(items as Buffer[], binary) : items;
        }
        if (level.tag === TOP) break;
        level.items[level.count++] = value;
        if (level.count !== level.size) continue entries;
        closing = true;
      }

      const refused = !closing && (word & TAG_MASK) === ERROR;
      sink.reply(value, refused ? (value as ReplyError) : this.#failure);
      this.#failure = undefined;
      binary = this.#wantsBytes();
    }
    this.#level = level;
  }

  #wantsBytes(): boolean {
    return this.#openPushes > 0 ? this.#sink.pushesAsBytes() : this.#sink.form() === 'bytes';
  }

  #scalar(input: Buffer, word: number, a: number, b: number, binary: boolean): unknown {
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
    this.#failure = new LimitError(
      `a value of ${end - start} bytes is too long for a string; read it through redis.binary`,
    );
    return '';
  }

  #joined(chunks: Buffer[], binary: boolean): Buffer | string {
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
