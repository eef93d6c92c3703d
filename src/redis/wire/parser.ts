import { isBytes } from '../../io/bytes.js';
import { ClosedError, EofError, MillraceError } from '../../native/errors.js';
import { checkCount, checkOptions, kindOf } from '../../task/internal.js';
import type { Reply } from '../commands/replies.js';
import type { ReplySink } from '../protocol/builder.js';
import { Decoder } from '../protocol/decoder.js';
import { AS_TEXT, type Reading } from '../protocol/reading.js';
import { shapeOf, type Shape } from '../shape/shape.js';
import type { StandardSchema } from '../shape/standard-schema.js';

/** Options of `ReplyParser` and `readReplies`. */
export interface ReplyParserOptions<T = Reply> {
  /** What every reply is decoded into. Default: as `call` gives it. */
  shape?: Shape<T> | StandardSchema<T> | undefined;
  /** The most bytes in one reply. Default: 1 GiB. */
  maxReplySize?: number | undefined;
}

/**
 * One thing that a server sent. An `error` stands in the place of a reply: the server's own, or one
 * that did not fit the shape. A `push` answers no command, and holds bytes if the shape asks for any.
 */
export type ParsedReply<T = Reply> =
  | { readonly kind: 'reply'; readonly value: T }
  | { readonly kind: 'error'; readonly error: MillraceError }
  | { readonly kind: 'push'; readonly value: Reply<string | Buffer>[] };

const forgotten = new FinalizationRegistry<Decoder>((decoder) => decoder.close());

/** Parses RESP2 and RESP3 from bytes that may be cut anywhere. It does no I/O. */
export class ReplyParser<T = Reply> implements Disposable {
  readonly #gatherer: Gatherer;
  readonly #decoder: Decoder;
  #fault: MillraceError | undefined = undefined;

  constructor(options?: ReplyParserOptions<T>) {
    checkOptions('ReplyParser', options, ['shape', 'maxReplySize']);
    const { shape, maxReplySize = 2 ** 30 } = options ?? {};
    const limit = Math.min(checkCount('ReplyParser: maxReplySize', maxReplySize), 2 ** 31 - 1);
    this.#gatherer = new Gatherer(
      shape === undefined ? AS_TEXT : shapeOf('ReplyParser', shape).reading,
    );
    this.#decoder = new Decoder(this.#gatherer, limit);
    forgotten.register(this, this.#decoder);
  }

  /**
   * Takes the next bytes, and gives what they complete.
   * @throws {ProtocolError} or `LimitError`, for good, once the bytes are not RESP or pass a limit.
   * If replies came before the fault, this gives them, and the next call throws.
   */
  parse(bytes: Uint8Array): ParsedReply<T>[] {
    if (!isBytes(bytes)) throw new TypeError(`parse: expected a Uint8Array, not ${kindOf(bytes)}`);
    const decoder = this.#decoder;
    for (let at = 0; at < bytes.length && this.#fault === undefined;) {
      const piece = bytes.subarray(at, at + decoder.input.length - decoder.end);
      decoder.input.set(piece, decoder.end);
      at += piece.length;
      this.#fault = decoder.commit(piece.length);
    }
    const parsed = this.#gatherer.take() as ParsedReply<T>[];
    if (parsed.length === 0 && this.#fault !== undefined) throw this.#fault;
    return parsed;
  }

  /**
   * Says that no more bytes will come, and closes the parser.
   * @throws {EofError} if they stopped inside a reply.
   */
  end(): void {
    if (this.#decoder.unfinished) this.#fault ??= new EofError('the stream ended inside a reply');
    const fault = this.#fault;
    this.close();
    if (fault !== undefined && !(fault instanceof ClosedError)) throw fault;
  }

  /** Frees the native parser now, rather than when this is collected. */
  close(): void {
    this.#fault ??= new ClosedError('the parser is closed');
    this.#decoder.close();
  }

  /** The same as `close`. */
  [Symbol.dispose](): void {
    this.close();
  }
}

/** It must not lead back to its parser, which could then never be collected. */
class Gatherer implements ReplySink {
  readonly #reading: Reading;
  #parsed: ParsedReply<unknown>[] = [];

  constructor(reading: Reading) {
    this.#reading = reading;
  }

  form() {
    return this.#reading.form;
  }

  pushesAsBytes(): boolean {
    return this.#reading.form === 'bytes' || this.#reading.form === 'binaryNodes';
  }

  push(items: unknown[]): void {
    this.#parsed.push({ kind: 'push', value: items as Reply[] });
  }

  reply(value: unknown, error: MillraceError | undefined): void {
    this.#parsed.push(error ? { kind: 'error', error } : { kind: 'reply', value });
  }

  take(): ParsedReply<unknown>[] {
    const parsed = this.#parsed;
    const { decode } = this.#reading;
    this.#parsed = [];
    if (decode === undefined) return parsed;
    return parsed.map((item) => {
      if (item.kind !== 'reply') return item;
      try {
        return { kind: 'reply', value: decode(item.value) };
      } catch (cause) {
        const message = cause instanceof Error ? cause.message : 'the reply could not be decoded';
        return { kind: 'error', error: new MillraceError('DECODE', message, { cause }) };
      }
    });
  }
}
