import { ERROR, TAG_MASK } from '../../native/layout.js';
import type { ReplySink } from './builder.js';
import { Leaves } from './leaves.js';
import type { ReplyError } from './reply-error.js';
import { Walk } from './walk.js';

/** Builds nothing of a reply but its first error, at any depth: nobody else could see that. */
export class Skipper extends Walk {
  readonly #sink: ReplySink;
  #error: ReplyError | undefined = undefined;

  constructor(sink: ReplySink) {
    super();
    this.#sink = sink;
  }

  protected leaf(
    input: Buffer,
    word: number,
    a: number,
    b: number,
    _: number,
    inAttribute: boolean,
  ): void {
    if ((word & TAG_MASK) !== ERROR || inAttribute) return;
    this.#error ??= new Leaves().scalar(input, word, a, b, false) as ReplyError;
  }

  protected finish(): void {
    const error = this.#error;
    this.#error = undefined;
    this.#sink.reply(undefined, error);
  }

  interrupt(): void {}
  protected open(): void {}
  protected close(): void {}
}
