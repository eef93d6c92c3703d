import { MAX_PIECES } from '../native/layout.js';

/** What a transfer has yet to move. It notices a buffer that is detached or shrunk meanwhile. */
export class Remainder {
  readonly #pieces: Uint8Array[];
  readonly #sizes: number[];
  #index = 0;
  #offset = 0;

  /** Takes the list over. No piece may be empty. */
  constructor(pieces: Uint8Array[]) {
    this.#pieces = pieces;
    this.#sizes = pieces.map((piece) => piece.length);
  }

  get done(): boolean {
    return this.#index === this.#pieces.length;
  }

  /**
   * As much of the rest as one system call takes, or the pieces that cover `enough` bytes.
   * Undefined if some of it is no longer there.
   */
  window(enough = Infinity): Uint8Array[] | undefined {
    const window: Uint8Array[] = [];
    const end = Math.min(this.#pieces.length, this.#index + MAX_PIECES);
    for (let i = this.#index; i < end && enough > 0; i++) {
      const piece = this.#pieces[i]!;
      const size = this.#sizes[i]!;
      if (piece.length < size) return undefined;
      const from = i === this.#index ? this.#offset : 0;
      window.push(from === 0 && piece.length === size ? piece : piece.subarray(from, size));
      enough -= size - from;
    }
    return window;
  }

  consume(count: number): void {
    this.#offset += count;
    while (!this.done && this.#offset >= this.#sizes[this.#index]!) {
      this.#offset -= this.#sizes[this.#index++]!;
    }
  }
}
