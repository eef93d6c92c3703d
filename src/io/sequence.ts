import { checkCount } from '../task/internal.js';
import { piecesToFill, piecesToWrite, type BufferSequence, type WriteData } from './bytes.js';

/** The number of bytes in a sequence. */
export function bufferSize(buffers: BufferSequence): number {
  return sizeOf(piecesToFill('bufferSize', buffers));
}

/** Copies as many bytes as both hold, and gives the count. The two must not overlap. */
export function bufferCopy(target: BufferSequence, source: WriteData): number {
  return copyPieces(piecesToFill('bufferCopy', target), piecesToWrite('bufferCopy', source));
}

/** Views of the bytes from `start` up to `end`. Either may lie past the end of the sequence. */
export function bufferSlice(buffers: BufferSequence, start: number, end = Infinity): Uint8Array[] {
  checkCount('bufferSlice: the start', start);
  checkCount('bufferSlice: the end', end);
  return slicePieces(piecesToFill('bufferSlice', buffers), start, end);
}

/** Views of the first `count` bytes, or of all if there are fewer. */
export function bufferPrefix(buffers: BufferSequence, count: number): Uint8Array[] {
  checkCount('bufferPrefix: the count', count);
  return slicePieces(piecesToFill('bufferPrefix', buffers), 0, count);
}

/** Views of the last `count` bytes, or of all if there are fewer. */
export function bufferSuffix(buffers: BufferSequence, count: number): Uint8Array[] {
  checkCount('bufferSuffix: the count', count);
  const pieces = piecesToFill('bufferSuffix', buffers);
  return slicePieces(pieces, Math.max(0, sizeOf(pieces) - count), Infinity);
}

export function sizeOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((size, piece) => size + piece.length, 0);
}

export function slicePieces(pieces: readonly Uint8Array[], start: number, end: number) {
  const views: Uint8Array[] = [];
  for (let i = 0, at = 0; i < pieces.length && at < end; at += pieces[i++]!.length) {
    const piece = pieces[i]!;
    const from = Math.max(0, start - at);
    const to = Math.min(piece.length, end - at);
    if (from < to) views.push(to - from === piece.length ? piece : piece.subarray(from, to));
  }
  return views;
}

export function copyPieces(targets: readonly Uint8Array[], sources: readonly Uint8Array[]): number {
  let copied = 0;
  let index = 0;
  let offset = 0;
  for (const source of sources) {
    for (let from = 0; from < source.length;) {
      const target = targets[index];
      if (target === undefined) return copied;
      const count = Math.min(source.length - from, target.length - offset);
      if (count > 0) target.set(source.subarray(from, from + count), offset);
      copied += count;
      from += count;
      offset += count;
      if (offset === target.length) {
        index++;
        offset = 0;
      }
    }
  }
  return copied;
}

/** Returns `count` if it is a whole number of no more than the bytes that are `available`. */
export function checkWithin(method: string, count: number, available: number, what: string) {
  if (checkCount(`${method}: the count`, count) <= available) return count;
  throw new RangeError(`${method}: ${count} bytes is more than the ${available} ${what}`);
}
