import * as layout from '../../native/layout.js';
import { tape } from '../../native/resp.js';

const { ASCII, ATTRIBUTE, END, ENTRY_WORDS, NULL, PUSH } = layout;

/**
 * Follows one reply through any number of tapes without building its tree. It stops before a push,
 * which is the builder's, and carries on after it.
 */
export abstract class Walk {
  /** For each open aggregate, the children still to come. A streamed one counts down from -1. */
  readonly #left: number[] = [];
  readonly #tags: number[] = [];
  #attributes = 0;

  /** Whether it is inside a reply. */
  get busy(): boolean {
    return this.#left.length > 0;
  }

  /** Reads from entry `at` until the reply ends, a push begins or the tape ends; says where. */
  read(input: Buffer, at: number): number {
    const left = this.#left;
    for (const end = tape[0]!; at < end && tape[at] !== PUSH;) {
      const word = tape[at]!;
      const a = tape[at + 1]!;
      const b = tape[at + 2]!;
      at += ENTRY_WORDS;
      let closing = word === END;
      if (word <= NULL || word >= ASCII) {
        this.leaf(input, word, a, b, left.length, this.#attributes > 0);
      } else if (!closing) {
        this.open(word, left.length);
        left.push(a);
        this.#tags.push(word);
        if (word === ATTRIBUTE) this.#attributes++;
        if (a !== 0) continue;
        closing = true;
      }
      if (this.#ascend(closing)) {
        this.finish();
        break;
      }
    }
    return at;
  }

  /** Counts a finished value in what holds it, and says whether that finished the reply. */
  #ascend(closing: boolean): boolean {
    const left = this.#left;
    for (; ; closing = true) {
      if (closing) {
        left.pop();
        const tag = this.#tags.pop()!;
        this.close(tag);
        // An attribute is not a child of what it stands in.
        if (tag === ATTRIBUTE) {
          this.#attributes--;
          return false;
        }
      }
      if (left.length === 0) return true;
      if (--left[left.length - 1]! !== 0) return false;
    }
  }

  /** A push comes next, so an attribute that came last is the push's. */
  abstract interrupt(): void;
  protected abstract leaf(
    input: Buffer,
    word: number,
    a: number,
    b: number,
    depth: number,
    inAttribute: boolean,
  ): void;
  protected abstract open(tag: number, depth: number): void;
  protected abstract close(tag: number): void;
  protected abstract finish(): void;
}
