import { constants } from 'node:buffer';
import type { CanceledError } from '../native/errors.js';
import {
  checkCount,
  checkOptions,
  completed,
  currentScope,
  failed,
  Wait,
  type Scope,
} from '../task/internal.js';
import { encodingNamed } from './encoding.js';
import type { Reader } from './intake.js';
import { LineBuffer } from './line-buffer.js';
import { checkFlag } from './options.js';
import { readAheadOf, type ReadAhead } from './read-ahead.js';
import type { Input } from './stream.js';

/** Options of `lines`. */
export interface LinesOptions {
  /** The most bytes in a line, its ending aside. Default: 1 MiB. */
  maxLength?: number | undefined;
  /**
   * A label that `TextDecoder` takes, such as `utf-16le` or `windows-1252`. `utf-16` follows the
   * byte-order mark, and `latin1` is as in `Buffer`. Default: UTF-8.
   */
  encoding?: string | undefined;
  /** What ends a line: `lf`, which takes CRLF too, or a lone `cr`. Default: `lf`. */
  ending?: 'lf' | 'cr' | undefined;
  /** Whether a line that is not valid text is an error, rather than given with U+FFFD. Default: true. */
  fatal?: boolean | undefined;
}

type Step = IteratorResult<string, undefined>;

/**
 * The lines of a stream of text, without their LF or CRLF. A leading byte-order mark is dropped,
 * and a last line needs no ending. What is read past a line stays with the stream.
 *
 * Cancellation: safe. What was read is kept, also when a loop is left early, and iterating again
 * carries on from there.
 * @throws {LimitError} from the iteration, at a line longer than `maxLength`.
 * @throws {ProtocolError} from the iteration, at text that has another encoding or ending.
 */
export function lines(
  stream: Input,
  options?: LinesOptions,
): AsyncIterableIterator<string, undefined> {
  checkOptions('lines', options, ['maxLength', 'encoding', 'ending', 'fatal']);
  const maxLength = checkCount('lines: maxLength', options?.maxLength ?? 1024 * 1024);
  const label = options?.encoding;
  const encoding = label === undefined ? undefined : encodingNamed('lines', label);
  const ending = options?.ending;
  if (ending !== undefined && ending !== 'lf' && ending !== 'cr') {
    throw new RangeError('lines: ending must be "lf" or "cr"');
  }
  const fatal = checkFlag('lines: fatal', options?.fatal) ?? true;
  const ahead = readAheadOf('lines', stream);
  const limit = Math.min(maxLength, constants.MAX_STRING_LENGTH);
  return new Lines(ahead, new LineBuffer(ahead, { maxLength: limit, encoding, ending, fatal }));
}

class Lines implements AsyncIterableIterator<string, undefined> {
  readonly #ahead: ReadAhead;
  readonly #buffer: LineBuffer;
  #wait: LineWait | undefined = undefined;

  constructor(ahead: ReadAhead, buffer: LineBuffer) {
    this.#ahead = ahead;
    this.#buffer = buffer;
  }

  next(): Promise<Step> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    if (this.#ahead.busy) return failed(scope, this.#ahead.refusal('lines'));
    try {
      const line = this.#buffer.next(false);
      if (line !== undefined) return completed(scope, step(line));
    } catch (error) {
      return failed(scope, error);
    }
    this.#ahead.waiter = this.#wait = new LineWait(scope, this.#ahead, this.#buffer);
    return this.#wait.promise;
  }

  return(): Promise<Step> {
    this.#wait?.abandon();
    return Promise.resolve(step(null));
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

class LineWait extends Wait<Step> implements Reader {
  readonly #scope: Scope | undefined;
  readonly #ahead: ReadAhead;
  readonly #buffer: LineBuffer;

  constructor(scope: Scope | undefined, ahead: ReadAhead, buffer: LineBuffer) {
    super(scope);
    this.#scope = scope;
    this.#ahead = ahead;
    this.#buffer = buffer;
    ahead.intake.wait(this, scope);
  }

  retry(): void {
    try {
      const line = this.#buffer.next(true);
      if (line === undefined) this.#ahead.intake.wait(this, this.#scope);
      else this.resolve(step(line));
    } catch (error) {
      this.reject(error);
    }
  }

  abandon(): void {
    if (this.settled) return;
    this.#ahead.intake.withdraw();
    this.resolve(step(null));
  }

  cancel(reason: CanceledError): void {
    this.#ahead.intake.withdraw();
    this.reject(reason);
  }

  describe(): string {
    return `a line from ${this.#ahead.intake.name}`;
  }
}

function step(line: string | null): Step {
  return line === null ? { value: undefined, done: true } : { value: line, done: false };
}
