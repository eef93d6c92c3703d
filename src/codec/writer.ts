// Bytes and text into a buffer that grows. Short text is a plain loop, since a call into Node costs
// more than it does.
import { LimitError } from '../native/errors.js';
import { Memory } from '../native/threads.js';
import * as tag from './format.js';

const INITIAL_SIZE = 16 * 1024;
const MAX_KEPT_SIZE = 256 * 1024;
const WIDE = /[\u0100-\uffff]/;

export class Writer {
  memory = Memory.ofSize(INITIAL_SIZE);
  length = 0;

  /** Empties it, and lets go of memory that one large value needed. */
  clear(): void {
    this.length = 0;
    if (this.memory.bytes.length > MAX_KEPT_SIZE) this.memory = Memory.ofSize(INITIAL_SIZE);
  }

  /** Adds `count` bytes, and gives their offset. It may replace `memory`. */
  claim(count: number): number {
    const at = this.length;
    if (at + count > this.memory.bytes.length) this.#grow(at + count);
    this.length = at + count;
    return at;
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.memory.bytes[at] = value;
  }

  word(value: number): void {
    const at = this.claim(4);
    this.memory.view.setInt32(at, value, true);
  }

  tagged(kind: number, word: number): void {
    const at = this.claim(5);
    this.memory.bytes[at] = kind;
    this.memory.view.setInt32(at + 1, word, true);
  }

  double(value: number): void {
    const at = this.claim(8);
    this.memory.view.setFloat64(at, value, true);
  }

  block(kind: number, bytes: Uint8Array): void {
    this.tagged(kind, bytes.length);
    this.raw(bytes);
  }

  raw(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.memory.bytes.set(bytes, at);
  }

  text(text: string): void {
    const { length } = text;
    if (length <= tag.MAX_SHORT_TEXT) {
      const at = this.claim(2 + length);
      const { bytes } = this.memory;
      let bits = 0;
      for (let i = 0; i < length; i++) bits |= bytes[at + 2 + i] = text.charCodeAt(i);
      bytes[at] = tag.SHORT_TEXT;
      bytes[at + 1] = length;
      if (bits <= 0xff) return;
      this.length = at;
    }
    // UTF-8 would lose a lone surrogate.
    const wide = WIDE.test(text);
    const size = wide ? 2 * length : length;
    this.tagged(wide ? tag.UTF16 : tag.LATIN1, size);
    const at = this.claim(size);
    this.memory.text.write(text, at, size, wide ? 'utf16le' : 'latin1');
  }

  /** The bytes so far, in memory of their own. */
  copy(): Uint8Array<ArrayBuffer> {
    return this.memory.bytes.slice(0, this.length);
  }

  #grow(needed: number): void {
    if (needed > tag.MAX_SIZE) {
      throw new LimitError('a value of 2 GiB or more cannot be copied to another thread');
    }
    const larger = Memory.ofSize(Math.min(tag.MAX_SIZE, needed + Math.max(this.length, 4096)));
    larger.bytes.set(this.memory.bytes.subarray(0, this.length));
    this.memory = larger;
  }
}
