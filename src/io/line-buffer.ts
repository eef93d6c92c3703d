import { LimitError, ProtocolError } from '../native/errors.js';
import { NOT_YET } from '../native/socket.js';
import { decoderOf, markOf, plainUtf16, type Decode } from './encoding.js';
import { landing, type ReadAhead } from './read-ahead.js';

const LF = 0x0a;
const CR = 0x0d;
/** A carriage return, a byte-order mark and half a line feed, which the limit does not count. */
const UNCOUNTED = 5;
/** Up to this many bytes, a plain loop is cheaper than a call into the runtime's search. */
const SHORT_READ = 128;
/** A line of this many bytes, or this many lines, is enough to tell whether the text is UTF-16. */
const TELLING = 4;

/** The start of `landing`, four bytes at a time. */
let words: Int32Array | undefined;

/** How to cut and decode. What is left undefined is the usual, unless the text plainly is not. */
export interface LineFormat {
  readonly maxLength: number;
  readonly encoding: string | undefined;
  readonly ending: 'lf' | 'cr' | undefined;
  readonly fatal: boolean;
}

/** Cuts a stream into lines. A line that is refused is left unread. */
export class LineBuffer {
  readonly #ahead: ReadAhead;
  readonly #maxLength: number;
  readonly #fatal: boolean;
  #encoding: string;
  #decode: Decode;
  /** The character that ends a line. */
  readonly #feed: number;
  readonly #doubtsEnding: boolean;
  /** The bytes in that character, and which of them is not zero. */
  readonly #width: number;
  #low: number;
  /** How many of the bytes read ahead hold no line feed. It is 0 unless a call is waiting. */
  #searched = 0;
  #count = 0;
  /** The bytes given so far while the start of the text is under inspection; after that, -1. */
  #inspected = 0;
  readonly #guessing: boolean;
  /** Whether the text has passed inspection, and is UTF-8 cut at LF. */
  #usual = false;
  #ended = false;

  constructor(ahead: ReadAhead, { maxLength, encoding, ending, fatal }: LineFormat) {
    this.#ahead = ahead;
    this.#maxLength = maxLength;
    this.#fatal = fatal;
    this.#feed = ending === 'cr' ? CR : LF;
    this.#doubtsEnding = ending === undefined;
    this.#guessing = encoding === undefined;
    this.#encoding = encoding ?? 'utf-8';
    this.#decode = decoderOf(this.#encoding, fatal);
    this.#width = this.#encoding.startsWith('utf-16') ? 2 : 1;
    this.#low = encoding === 'utf-16be' ? 1 : 0;
  }

  /**
   * The next line; `null` after the last; `undefined` when the intake must be waited for. After
   * such a wait, `resumed` keeps any byte from being searched twice.
   */
  next(resumed: boolean): string | null | undefined {
    const ahead = this.#ahead;
    if (!resumed) this.#searched = 0;
    for (;;) {
      if (ahead.start < ahead.end) {
        const feed = this.#findFeed(ahead.bytes, ahead.start, ahead.end);
        if (feed < ahead.end || this.#ended) return this.#takeKept(feed);
        this.#searched = ahead.size;
        if (ahead.size > this.#maxLength + UNCOUNTED) {
          if (this.#inspected !== -1) this.#inspect(ahead.view());
          this.#checkEnding();
          throw this.#tooLong();
        }
      }
      if (this.#ended) return null;

      const count = ahead.land();
      if (count === NOT_YET) return undefined;
      this.#ended = count === 0;
      if (this.#usual && count <= SHORT_READ && ahead.start === ahead.end) {
        const line = this.#shortLine(landing, count);
        if (line !== undefined) return line;
      }
      // A line that arrives whole is decoded where it landed.
      const feed = ahead.start === ahead.end ? this.#findFeed(landing, 0, count) : count;
      let used = 0;
      try {
        if (feed === count) continue;
        const line = this.#line(landing, 0, feed, true);
        used = feed + this.#width;
        return line;
      } finally {
        ahead.keep(used, count);
      }
    }
  }

  /** A line of ASCII needs no validating, and one pass both finds its end and shows that it is. */
  #shortLine(bytes: Buffer, count: number): string | undefined {
    const feed = skipAscii(
      (words ??= new Int32Array(bytes.buffer, 0, SHORT_READ / 4)),
      bytes,
      count,
    );
    if (feed === count || bytes[feed] !== LF || feed > this.#maxLength) return undefined;
    this.#count++;
    this.#ahead.keep(feed + 1, count);
    return bytes.toString('latin1', 0, feed > 0 && bytes[feed - 1] === CR ? feed - 1 : feed);
  }

  /** Where the first line feed in `bytes[start..end]` begins, or else `end`. */
  #findFeed(bytes: Buffer, start: number, end: number): number {
    if (this.#width === 2) return this.#findWideFeed(bytes, start, end);
    // There is a byte to spare, where a line feed is put to stop the search.
    bytes[end] = this.#feed;
    return bytes.indexOf(this.#feed, start + this.#searched);
  }

  #findWideFeed(bytes: Buffer, start: number, end: number): number {
    if (this.#encoding === 'utf-16' && end - start >= 2) {
      const first = bytes.readUInt16BE(start);
      this.#low = first === 0xfeff || first < 0x100 ? 1 : 0;
      this.#encoding = this.#low === 1 ? 'utf-16be' : 'utf-16le';
      this.#decode = decoderOf(this.#encoding, this.#fatal);
    }
    for (let at = start + this.#searched - (this.#searched % 2); at + 1 < end; at += 2) {
      if (this.#is(this.#feed, bytes, at)) return at;
    }
    return end;
  }

  #is(character: number, bytes: Buffer, at: number): boolean {
    if (bytes[at + this.#low] !== character) return false;
    return this.#width === 1 || bytes[at + 1 - this.#low] === 0;
  }

  #takeKept(feed: number): string | null {
    const ahead = this.#ahead;
    const terminated = feed < ahead.end;
    if (!terminated) this.#checkEnding();
    const line = this.#line(ahead.bytes, ahead.start, feed, terminated);
    ahead.drop(feed + this.#width - ahead.start);
    // What is left after the last LF is a line only if it holds more than a byte-order mark.
    return terminated || line !== '' ? line : null;
  }

  #line(bytes: Buffer, start: number, end: number, terminated: boolean): string {
    const size = end - start;
    if (this.#inspected !== -1) start += this.#inspect(bytes.subarray(start, end));
    if (terminated && end > start && this.#is(CR, bytes, end - this.#width)) end -= this.#width;
    if (end - start > this.#maxLength) throw this.#tooLong();
    const line = this.#decode(bytes, start, end);
    if (line === undefined) throw this.#invalid();
    if (this.#inspected !== -1) {
      this.#inspected = size < TELLING && this.#count < TELLING ? this.#inspected + size + 1 : -1;
      this.#usual = this.#inspected === -1 && this.#encoding === 'utf-8' && this.#feed === LF;
    }
    this.#count++;
    return line;
  }

  /** Throws if an early line shows another encoding. Gives the size of the mark to skip. */
  #inspect(line: Buffer): number {
    // Any bytes are Latin-1, so none of them is a mark.
    const mark = this.#count === 0 && this.#encoding !== 'latin1' ? markOf(line) : undefined;
    const guess = this.#guessing && mark === undefined && line.length >= TELLING;
    const found = guess ? plainUtf16(line, this.#inspected) : mark?.encoding;
    if (found === undefined || found === this.#encoding) return mark?.size ?? 0;
    const evidence = guess ? 'every other byte is zero' : 'it begins with that byte-order mark';
    const remedy = found.startsWith('utf-32') ? 'convert it' : `pass { encoding: '${found}' }`;
    const what = `${found.toUpperCase()}, not ${this.#encoding.toUpperCase()}`;
    throw new ProtocolError(`the text from ${this.#name} is ${what} (${evidence}): ${remedy}`);
  }

  /** Throws if the text has had no line feed at all, and several carriage returns. */
  #checkEnding(): void {
    if (this.#count > 0 || !this.#doubtsEnding) return;
    const text = this.#ahead.view();
    let returns = 0;
    for (let at = 0; at < text.length && returns < 2; at += this.#width) {
      if (this.#is(CR, text, at)) returns++;
    }
    if (returns < 2) return;
    const remedy = "pass { ending: 'cr' } to cut at them, or { ending: 'lf' } to keep them";
    throw new ProtocolError(`the text from ${this.#name} has CRs and no LF: ${remedy}`);
  }

  get #name(): string {
    return this.#ahead.intake.name;
  }

  #invalid(): ProtocolError {
    const line = `line ${this.#count + 1} from ${this.#name}`;
    const remedy = "pass its encoding, such as { encoding: 'windows-1252' }, or { fatal: false }";
    return new ProtocolError(`${line} is not valid ${this.#encoding.toUpperCase()}: ${remedy}`);
  }

  #tooLong(): LimitError {
    const limit = `maxLength, ${this.#maxLength} bytes`;
    return new LimitError(`a line from ${this.#name} is longer than ${limit}`);
  }
}

/** The position of the first byte that is LF or is not ASCII, or else `count`. */
function skipAscii(words: Int32Array, bytes: Buffer, count: number): number {
  let at = 0;
  for (; at + 4 <= count; at += 4) {
    // A line feed becomes zero, and taking one from that sets its top bit.
    const word = words[at >> 2]! ^ 0x0a0a0a0a;
    if (((word | (word - 0x01010101)) & 0x80808080) !== 0) break;
  }
  while (at < count && bytes[at] !== LF && bytes[at]! < 0x80) at++;
  return at;
}
