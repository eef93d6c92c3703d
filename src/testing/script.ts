import { MillraceError } from '../native/errors.js';
import { Layer } from '../native/layer.js';
import type { RawSocket } from '../native/socket.js';

/** How many bytes a message shows of each side. */
const SHOWN = 64;

/** Bytes in order, taken from the front in time that does not depend on how many are left. */
class Staged {
  #chunks: Buffer[] = [];
  #first = 0;
  size = 0;

  add(pieces: readonly Uint8Array[]): void {
    const chunk = Buffer.concat(pieces);
    this.#chunks.push(chunk);
    this.size += chunk.length;
  }

  peek(most: number): Buffer {
    const size = Math.min(most, this.size);
    let end = this.#first;
    for (let found = 0; found < size; end++) found += this.#chunks[end]!.length;
    return Buffer.concat(this.#chunks.slice(this.#first, end), size);
  }

  drop(count: number): void {
    this.size -= count;
    for (let left = count; left > 0;) {
      const chunk = this.#chunks[this.#first]!;
      if (chunk.length > left) this.#chunks[this.#first] = chunk.subarray(left);
      else this.#first++;
      left -= chunk.length;
    }
    if (this.size > 0) return;
    this.#chunks = [];
    this.#first = 0;
  }
}

/**
 * What makes a socket a mocket. It lies beneath TLS, and so sees ciphertext. A count that is short
 * only because of a cap promises no event: whoever is above it goes on until `NOT_YET`.
 */
export class Script extends Layer {
  readonly #provided = new Staged();
  readonly #expected = new Staged();
  readonly #maxRead: number;
  readonly #maxWrite: number;
  #matched = 0;

  constructor(inner: RawSocket, maxRead: number, maxWrite: number) {
    super(inner);
    this.#maxRead = maxRead;
    this.#maxWrite = maxWrite;
  }

  provide(pieces: readonly Uint8Array[]): void {
    this.#provided.add(pieces);
    this.nudge();
  }

  expect(pieces: readonly Uint8Array[]): void {
    this.#expected.add(pieces);
    this.nudge();
  }

  /** What is left of the script, in words. It is forgotten, so that it is reported once. */
  takeLeftovers(): string[] {
    const sides = [
      [this.#provided, 'provided and not read'],
      [this.#expected, 'expected and not written'],
    ] as const;
    return sides.flatMap(([staged, fate]) => {
      const { size } = staged;
      const text = `${size} bytes were ${fate}: ${show(staged.peek(SHOWN + 1))}`;
      staged.drop(size);
      return size === 0 ? [] : [text];
    });
  }

  override readMany(buffers: readonly Uint8Array[]): number {
    const room = prefix(buffers, this.#maxRead);
    if (this.#provided.size === 0) return this.inner.readMany(room);
    const bytes = this.#provided.peek(sizeOf(room));
    for (let i = 0, at = 0; at < bytes.length; i++) at += bytes.copy(room[i]!, 0, at);
    this.#provided.drop(bytes.length);
    return bytes.length;
  }

  override writeMany(buffers: readonly Uint8Array[]): number {
    const pieces = prefix(buffers, this.#maxWrite);
    if (this.#expected.size === 0) return this.inner.writeMany(pieces);
    const expected = this.#expected.peek(sizeOf(pieces));
    const written = Buffer.concat(pieces, expected.length);
    if (!written.equals(expected))
      throw this.#mismatch(
        buffers,
        written.findIndex((byte, i) => byte !== expected[i]),
      );
    this.#expected.drop(expected.length);
    this.#matched += expected.length;
    return expected.length;
  }

  #mismatch(buffers: readonly Uint8Array[], index: number): MillraceError {
    const from = Math.max(0, index - SHOWN / 2);
    const end = from + SHOWN + 1;
    const message = [
      `a write to a mocket differs at byte ${this.#matched + index} of what was expected`,
      `  expected: ${show(this.#expected.peek(end).subarray(from))}`,
      `  written:  ${show(Buffer.concat(prefix(buffers, end)).subarray(from))}`,
    ];
    return new MillraceError('MISMATCH', message.join('\n'));
  }
}

function prefix(buffers: readonly Uint8Array[], most: number): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  let left = most;
  for (const buffer of buffers) {
    if (left <= 0) break;
    pieces.push(buffer.subarray(0, left));
    left -= buffer.length;
  }
  return pieces;
}

function sizeOf(buffers: readonly Uint8Array[]): number {
  return buffers.reduce((size, buffer) => size + buffer.length, 0);
}

function show(bytes: Buffer): string {
  const text = JSON.stringify(bytes.toString('latin1', 0, SHOWN))
    .replace(/\\u00/g, '\\x')
    .replace(/[\x7f-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
  return bytes.length > SHOWN ? `${text}...` : text;
}
