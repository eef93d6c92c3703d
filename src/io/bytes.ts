import { isUint8Array } from 'node:util/types';
import { kindOf } from '../task/internal.js';

/** Memory to read into: one buffer, or a list of them that is filled in order. */
export type BufferSequence = Uint8Array | readonly Uint8Array[];

/** What can be written: bytes, text (as UTF-8), or a list of those in order. */
export type WriteData = Uint8Array | string | readonly (Uint8Array | string)[];

/** True also of bytes made in another `vm` context, which `instanceof` misses. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || isUint8Array(value);
}

/** The non-empty buffers of a sequence, in a list of their own. */
export function piecesToFill(caller: string, buffers: BufferSequence): Uint8Array[] {
  return listOf(buffers).filter((piece): piece is Uint8Array => {
    if (isBytes(piece)) return piece.length > 0;
    throw new TypeError(`${caller}: expected a Uint8Array or a list of them, not ${kindOf(piece)}`);
  });
}

/** The non-empty pieces of `data`, with text encoded, in a list of their own. */
export function piecesToWrite(caller: string, data: WriteData): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  for (const item of listOf(data)) {
    const piece = typeof item === 'string' ? Buffer.from(item) : item;
    if (!isBytes(piece)) {
      throw new TypeError(`${caller}: expected text, bytes or a list of them, not ${kindOf(item)}`);
    }
    if (piece.length > 0) pieces.push(piece);
  }
  return pieces;
}

/** The same memory as a `Buffer`. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? Array.from(value) : [value];
}
