import { FlatDynamicBuffer } from '../io/dynamic.js';
import { copyPieces, slicePieces } from '../io/sequence.js';
import { MillraceError } from '../native/errors.js';
import { Layer } from '../native/layer.js';
import type { RawSocket } from '../native/socket.js';
import { excerpt, firstDifference } from './excerpt.js';
import { append } from './mock-input.js';

/**
 * What makes a socket a mocket. It lies beneath TLS, and so sees ciphertext. A count that is short
 * only because of the script promises no event: whoever is above it goes on until `NOT_YET`.
 */
export class Script extends Layer {
  readonly #provided = new FlatDynamicBuffer({ maxSize: Infinity });
  readonly #expected = new FlatDynamicBuffer({ maxSize: Infinity });
  readonly #maxRead: number;
  readonly #maxWrite: number;
  #matched = 0;

  constructor(inner: RawSocket, maxRead: number, maxWrite: number) {
    super(inner);
    this.#maxRead = maxRead;
    this.#maxWrite = maxWrite;
  }

  provide(pieces: readonly Uint8Array[]): void {
    append('provide', this.#provided, pieces);
    this.nudge();
  }

  expect(pieces: readonly Uint8Array[]): void {
    append('expect', this.#expected, pieces);
    this.nudge();
  }

  /** What is left of the script, in words. It is forgotten, so that it is reported once. */
  takeLeftovers(): string[] {
    const sides = [
      [this.#provided, 'provided and not read'],
      [this.#expected, 'expected and not written'],
    ] as const;
    return sides.flatMap(([left, fate]) => {
      const { size } = left;
      const text = `${size} bytes were ${fate}: ${excerpt(left.data())}`;
      left.consume(size);
      return size === 0 ? [] : [text];
    });
  }

  override readMany(buffers: readonly Uint8Array[]): number {
    const room = slicePieces(buffers, 0, this.#maxRead);
    if (this.#provided.size === 0) return this.inner.readMany(room);
    const count = copyPieces(room, [this.#provided.data()]);
    this.#provided.consume(count);
    return count;
  }

  override writeMany(buffers: readonly Uint8Array[]): number {
    const expected = this.#expected.data();
    if (expected.length === 0) return this.inner.writeMany(slicePieces(buffers, 0, this.#maxWrite));
    const written = Buffer.concat(
      slicePieces(buffers, 0, Math.min(this.#maxWrite, expected.length)),
    );
    const at = firstDifference(written, expected);
    if (at !== -1) {
      const message = [
        `a write to a mocket differs at byte ${this.#matched + at} of what was expected`,
        `  expected: ${excerpt(expected, at)}`,
        `  written:  ${excerpt(Buffer.concat(buffers), at)}`,
      ];
      throw new MillraceError('MISMATCH', message.join('\n'));
    }
    this.#expected.consume(written.length);
    this.#matched += written.length;
    return written.length;
  }
}
