import { readAheadOf } from '../../io/read-ahead.js';
import { readSome } from '../../io/read.js';
import type { Input } from '../../io/stream.js';
import { MillraceError } from '../../native/errors.js';
import { completed, currentScope, excused, failed } from '../../task/internal.js';
import type { Reply } from '../commands/replies.js';
import { ReplyParser, type ParsedReply, type ReplyParserOptions } from './parser.js';

const CHUNK_SIZE = 64 * 1024;
const NOTHING = new Uint8Array(0);

/**
 * The replies and pushes on any stream, until it ends. It reads ahead, so keep to one for a stream.
 *
 * Cancellation: safe. What was read is kept, also when a loop is left early, and iterating again
 * carries on from there.
 * @throws {ProtocolError} or `LimitError` from the iteration, or `EofError` if a reply is cut short.
 */
export function readReplies<T = Reply>(
  stream: Input,
  options?: ReplyParserOptions<T>,
): AsyncIterableIterator<ParsedReply<T>, undefined> {
  // Throws now, rather than at the first read, if it is no stream.
  readAheadOf('readReplies', stream);
  return new Replies(stream, new ReplyParser(options));
}

type Step<T> = IteratorResult<ParsedReply<T>, undefined>;

class Replies<T> implements AsyncIterableIterator<ParsedReply<T>, undefined> {
  readonly #stream: Input;
  readonly #parser: ReplyParser<T>;
  readonly #chunk = Buffer.allocUnsafeSlow(CHUNK_SIZE);
  /** Newest first. */
  #ready: ParsedReply<T>[] = [];
  #reading = false;
  #ended = false;

  constructor(stream: Input, parser: ReplyParser<T>) {
    this.#stream = stream;
    this.#parser = parser;
  }

  next(): Promise<Step<T>> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    if (this.#reading) {
      const message = 'readReplies: the last call of next() is still waiting';
      return failed(scope, new MillraceError('BUSY', message));
    }
    if (this.#ready.length > 0 || this.#ended) return completed(scope, this.#step());
    return excused(scope, this.#read());
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #read(): Promise<Step<T>> {
    this.#reading = true;
    try {
      // A fault that came behind the last replies is raised now, not after more bytes.
      this.#parser.parse(NOTHING);
      while (this.#ready.length === 0 && !this.#ended) {
        const count = await readSome(this.#stream, this.#chunk);
        if (count === 0) this.#parser.end();
        else this.#ready = this.#parser.parse(this.#chunk.subarray(0, count)).reverse();
        this.#ended = count === 0;
      }
      return this.#step();
    } finally {
      this.#reading = false;
    }
  }

  #step(): Step<T> {
    const value = this.#ready.pop();
    return value === undefined ? { value, done: true } : { value, done: false };
  }
}
