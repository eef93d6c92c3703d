import { LimitError } from '../native/errors.js';
import { NOT_YET } from '../native/socket.js';
import type { Intake } from './intake.js';

const LF = 0x0a;
const CR = 0x0d;
const EMPTY = Buffer.alloc(0);
const READ_SIZE = 64 * 1024;
/** A carriage return and a byte-order mark, which the limit does not count. */
const UNCOUNTED = 4;

/** Every read on this thread lands here first, so that a stream at rest needs no buffer. */
let landing = EMPTY;

/** Cuts what an intake gives into lines. No byte is searched twice. */
export class LineBuffer {
  readonly #intake: Intake;
  readonly #maxLength: number;
  /** Bytes read and not yet given are `#kept[#start..#end]`, with no LF before `#searched`. */
  #kept = EMPTY;
  #start = 0;
  #searched = 0;
  #end = 0;
  #first = true;
  #ended = false;

  constructor(intake: Intake, maxLength: number) {
    this.#intake = intake;
    this.#maxLength = maxLength;
  }

  /** The next line; `null` after the last; `undefined` when the intake must be waited for. */
  next(): string | null | undefined {
    for (;;) {
      if (this.#start < this.#end) {
        const feed = findFeed(this.#kept, this.#searched, this.#end);
        this.#searched = feed;
        if (feed < this.#end || this.#ended) return this.#takeKept(feed);
        if (feed - this.#start > this.#maxLength + UNCOUNTED) throw this.#tooLong();
      }
      if (this.#ended) return null;

      if (landing === EMPTY) landing = Buffer.allocUnsafeSlow(READ_SIZE + 1);
      const count = this.#intake.take(landing, 0, READ_SIZE);
      if (count === NOT_YET) return undefined;
      this.#ended = count === 0;
      // A line that arrives whole is decoded where it landed.
      const feed = this.#start === this.#end ? findFeed(landing, 0, count) : count;
      if (feed < count && feed <= this.#maxLength) {
        this.#keep(feed + 1, count);
        return this.#decode(landing, 0, feed, true);
      }
      this.#keep(0, count);
    }
  }

  #takeKept(feed: number): string | null {
    const terminated = feed < this.#end;
    const line = this.#decode(this.#kept, this.#start, feed, terminated);
    this.#start = this.#searched = feed + 1;
    if (this.#start >= this.#end) {
      this.#kept = EMPTY;
      this.#start = this.#searched = this.#end = 0;
    }
    // What is left after the last LF is a line only if it holds more than a byte-order mark.
    return terminated || line !== '' ? line : null;
  }

  #decode(bytes: Buffer, start: number, end: number, terminated: boolean): string {
    if (this.#first && end - start >= 3 && bytes.readUIntBE(start, 3) === 0xef_bb_bf) start += 3;
    if (terminated && end > start && bytes[end - 1] === CR) end--;
    if (end - start > this.#maxLength) throw this.#tooLong();
    this.#first = false;
    return bytes.toString('utf8', start, end);
  }

  /** Appends `landing[from..to]`, leaving one spare byte for `findFeed`. */
  #keep(from: number, to: number): void {
    if (from === to) return;
    if (this.#end + (to - from) >= this.#kept.length) {
      const size = this.#end - this.#start;
      const grown = Buffer.allocUnsafe(2 * size + (to - from) + 1);
      this.#kept.copy(grown, 0, this.#start, this.#end);
      this.#kept = grown;
      this.#searched -= this.#start;
      this.#start = 0;
      this.#end = size;
    }
    this.#end += landing.copy(this.#kept, this.#end, from, to);
  }

  #tooLong(): LimitError {
    const limit = `maxLength, ${this.#maxLength} bytes`;
    return new LimitError(`a line from ${this.#intake.name} is longer than ${limit}`);
  }
}

/** The first LF in `bytes[from..end]`, or else `end`, where one is put to stop the search. */
function findFeed(bytes: Buffer, from: number, end: number): number {
  bytes[end] = LF;
  return bytes.indexOf(LF, from);
}
