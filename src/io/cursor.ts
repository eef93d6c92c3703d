import { checkCount } from '../task/internal.js';
import { piecesToWrite, type WriteData } from './bytes.js';
import { Remainder } from './remainder.js';
import { checkWithin, sizeOf, slicePieces } from './sequence.js';

/** A position in a sequence, which hands out the rest a window at a time, without copying. */
export class BufferCursor {
  readonly #rest: Remainder;
  readonly #size: number;
  #consumed = 0;

  /** Text is encoded as UTF-8. Later changes to the list itself are not seen. */
  constructor(data: WriteData) {
    const pieces = piecesToWrite('BufferCursor', data);
    this.#size = sizeOf(pieces);
    this.#rest = new Remainder(pieces);
  }

  /** The bytes behind the cursor. */
  get consumed(): number {
    return this.#consumed;
  }

  /** The bytes ahead of it. */
  get remaining(): number {
    return this.#size - this.#consumed;
  }

  /** Whether nothing remains. */
  get done(): boolean {
    return this.#rest.done;
  }

  /**
   * Views of the next bytes: at most `maxSize`, in no more pieces than one system call takes.
   * @throws {TypeError} if one of those buffers has been detached or shrunk.
   */
  window(maxSize = Infinity): Uint8Array[] {
    const window = this.#rest.window(checkCount('window: maxSize', maxSize));
    if (window === undefined) throw new TypeError('a buffer was detached or shrunk while in use');
    return maxSize === Infinity ? window : slicePieces(window, 0, maxSize);
  }

  /** Moves on by `count` bytes, which must remain. */
  consume(count: number): void {
    this.#rest.consume(checkWithin('consume', count, this.remaining, 'that remain'));
    this.#consumed += count;
  }
}
