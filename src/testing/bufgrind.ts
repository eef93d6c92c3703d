import { asBuffer, isBytes, piecesToWrite, type WriteData } from '../io/bytes.js';
import { checkFiniteCount } from '../task/internal.js';

/**
 * Every way to cut `data` in two, from an empty head to an empty tail. The cut moves by `step`
 * bytes. The halves are views of a lone buffer, so they can be read into; of a copy otherwise.
 */
export function bufgrind(data: WriteData, step = 1): IterableIterator<[Buffer, Buffer]> {
  checkFiniteCount('bufgrind: the step', step, 1);
  const bytes = isBytes(data) ? asBuffer(data) : Buffer.concat(piecesToWrite('bufgrind', data));
  return cuts(bytes, step);
}

function* cuts(bytes: Buffer, step: number): Generator<[Buffer, Buffer]> {
  for (let at = 0; ; at = Math.min(at + step, bytes.length)) {
    yield [bytes.subarray(0, at), bytes.subarray(at)];
    if (at === bytes.length) return;
  }
}
