// Commands are encoded straight into the buffer that the system reads them from. Short ASCII is
// copied by a plain loop; other text is framed by the native serializer in one call.
import { copyAscii, SHORT_TEXT } from '../../io/ascii.js';
import { isBytes } from '../../io/bytes.js';
import { LimitError } from '../../native/errors.js';
import { writeBulkText } from '../../native/resp.js';
import { kindOf } from '../../task/internal.js';
import type { Command } from './command.js';

const STAR = 0x2a;
const DOLLAR = 0x24;
const CR = 0x0d;
const LF = 0x0a;
const ZERO = 0x30;

/** Room for a header, the closing CRLF, and the slack that the native serializer asks for. */
const FRAMING = 32;
/** Past this, text is measured first rather than given room for the worst case. */
const MEASURED_TEXT = 16 * 1024;
/** A buffer that has grown past this is let go once it is empty. */
const RESTING_SIZE = 2 * 1024 * 1024;
const EMPTY = Buffer.alloc(0);

/** A queue of encoded bytes: `bytes[start..end]`. */
export class Encoder {
  bytes = EMPTY;
  start = 0;
  end = 0;
  readonly #limit: number;

  /** It never holds more than `limit` bytes. */
  constructor(limit: number) {
    this.#limit = limit;
  }

  get size(): number {
    return this.end - this.start;
  }

  /** Appends a command, and gives its size. If it throws, nothing has been appended. */
  command(command: Command, args: readonly unknown[]): number {
    const before = this.size;
    try {
      const name = command.encoded;
      this.#reserve(name.length, FRAMING);
      const bytes = this.bytes;
      const at = header(bytes, this.end, STAR, args.length + 1);
      for (let i = 0; i < name.length; i++) bytes[at + i] = name[i]!;
      this.end = at + name.length;

      for (let i = 0; i < args.length; i++) {
        const arg = args[i];
        if (typeof arg === 'string') this.#text(arg);
        else if (typeof arg === 'number' || typeof arg === 'bigint') this.#text(String(arg));
        else if (isBytes(arg)) this.#binary(arg);
        else throw wrongArgument(command, i, arg);
      }
      if (this.size > this.#limit) throw this.#overLimit();
      return this.size - before;
    } catch (error) {
      this.end = this.start + before;
      throw error;
    }
  }

  /** Appends commands that are encoded already. */
  append(encoded: Uint8Array): void {
    if (this.size + encoded.length > this.#limit) throw this.#overLimit();
    this.force(encoded);
  }

  /** As `append`, past the limit if need be: for the client's own few commands. */
  force(encoded: Uint8Array): void {
    if (this.end + encoded.length > this.bytes.length) this.#makeRoom(encoded.length);
    this.bytes.set(encoded, this.end);
    this.end += encoded.length;
  }

  /** Puts commands that were taken from the front back there. The limit does not refuse them. */
  prepend(encoded: readonly Uint8Array[]): void {
    this.bytes = Buffer.concat([...encoded, this.bytes.subarray(this.start, this.end)]);
    this.start = 0;
    this.end = this.bytes.length;
  }

  consume(count: number): void {
    this.start += count;
    if (this.start !== this.end) return;
    this.start = this.end = 0;
    if (this.bytes.length > RESTING_SIZE) this.bytes = EMPTY;
  }

  #text(text: string): void {
    const length = text.length;
    if (length > MEASURED_TEXT) {
      const size = Buffer.byteLength(text);
      this.#reserve(size, FRAMING);
      this.end += writeBulkText(this.bytes, this.end, text, size);
      return;
    }
    // A UTF-16 unit takes three bytes at most.
    this.#reserve(length, 2 * length + FRAMING);
    const bytes = this.bytes;
    if (length <= SHORT_TEXT) {
      const at = header(bytes, this.end, DOLLAR, length);
      if (copyAscii(text, bytes, at)) {
        this.end = lineEnd(bytes, at + length);
        return;
      }
    }
    this.end += writeBulkText(bytes, this.end, text, length);
  }

  #binary(value: Uint8Array): void {
    const length = value.length;
    this.#reserve(length, FRAMING);
    const at = header(this.bytes, this.end, DOLLAR, length);
    this.bytes.set(value, at);
    this.end = lineEnd(this.bytes, at + length);
  }

  /** Makes room for `certain` bytes, which count against the limit, and `spare` more. */
  #reserve(certain: number, spare: number): void {
    if (this.size + certain > this.#limit) throw this.#overLimit();
    if (this.end + certain + spare > this.bytes.length) this.#makeRoom(certain + spare);
  }

  #makeRoom(room: number): void {
    const { bytes, start, end, size } = this;
    // As much room again as is being moved keeps the cost of moving linear.
    const needed = Math.max(2 * size + room, 256);
    if (needed > bytes.length) this.bytes = Buffer.allocUnsafeSlow(needed);
    bytes.copy(this.bytes, 0, start, end);
    this.start = 0;
    this.end = size;
  }

  #overLimit(): LimitError {
    const message = `the commands waiting to be sent would exceed maxPendingBytes, ${this.#limit}`;
    return new LimitError(message, { sent: false });
  }
}

function header(bytes: Uint8Array, at: number, type: number, count: number): number {
  bytes[at++] = type;
  if (count < 10) {
    bytes[at++] = ZERO + count;
  } else if (count < 100) {
    bytes[at++] = ZERO + ((count / 10) | 0);
    bytes[at++] = ZERO + (count % 10);
  } else {
    const digits = String(count);
    copyAscii(digits, bytes, at);
    at += digits.length;
  }
  return lineEnd(bytes, at);
}

function lineEnd(bytes: Uint8Array, at: number): number {
  bytes[at] = CR;
  bytes[at + 1] = LF;
  return at + 2;
}

function wrongArgument(command: Command, index: number, value: unknown): TypeError {
  const expected = 'text, bytes, a number or a bigint';
  return new TypeError(
    `${command.name}: argument ${index + 1} must be ${expected}, not ${kindOf(value)}`,
  );
}
