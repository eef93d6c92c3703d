import { constants } from 'node:buffer';
import { MillraceError, type CanceledError } from '../native/errors.js';
import { checkCount, completed, currentScope, failed, Wait, type Scope } from '../task/internal.js';
import { intakeOf, type Intake, type Reader } from './intake.js';
import { LineBuffer } from './line-buffer.js';
import { checkOptionNames } from './options.js';
import type { ReadStream } from './stream.js';

/** Options of `lines`. */
export interface LinesOptions {
  /** The most bytes in a line, its ending aside. Default: 1 MiB. */
  maxLength?: number | undefined;
}

type Step = IteratorResult<string, undefined>;

/**
 * The lines of a stream of UTF-8, without their LF or CRLF. A leading byte-order mark is dropped,
 * and a last line needs no ending. It reads ahead, so keep to one `lines` for a stream.
 *
 * Cancellation: safe. What was read is kept, also when a loop is left early, and iterating again
 * carries on from there.
 * @throws {LimitError} from the iteration, at a line longer than `maxLength`.
 */
export function lines(
  stream: ReadStream,
  options?: LinesOptions,
): AsyncIterableIterator<string, undefined> {
  checkOptionNames('lines', options, ['maxLength']);
  const maxLength = checkCount('lines: maxLength', options?.maxLength ?? 1024 * 1024);
  return new Lines(intakeOf('lines', stream), Math.min(maxLength, constants.MAX_STRING_LENGTH));
}

class Lines implements AsyncIterableIterator<string, undefined> {
  readonly #intake: Intake;
  readonly #buffer: LineBuffer;
  #wait: LineWait | undefined = undefined;

  constructor(intake: Intake, maxLength: number) {
    this.#intake = intake;
    this.#buffer = new LineBuffer(intake, maxLength);
  }

  next(): Promise<Step> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    if (this.#wait?.settled === false) {
      const message = `lines: the last call of next() on ${this.#intake.name} is still waiting`;
      return failed(scope, new MillraceError('BUSY', message));
    }
    try {
      const line = this.#buffer.next();
      if (line !== undefined) return completed(scope, step(line));
    } catch (error) {
      return failed(scope, error);
    }
    this.#wait = new LineWait(scope, this.#intake, this.#buffer);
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
  readonly #intake: Intake;
  readonly #buffer: LineBuffer;

  constructor(scope: Scope | undefined, intake: Intake, buffer: LineBuffer) {
    super(scope);
    this.#scope = scope;
    this.#intake = intake;
    this.#buffer = buffer;
    intake.wait(this, scope);
  }

  retry(): void {
    try {
      const line = this.#buffer.next();
      if (line === undefined) this.#intake.wait(this, this.#scope);
      else this.resolve(step(line));
    } catch (error) {
      this.reject(error);
    }
  }

  abandon(): void {
    if (this.settled) return;
    this.#intake.withdraw();
    this.resolve(step(null));
  }

  cancel(reason: CanceledError): void {
    this.#intake.withdraw();
    this.reject(reason);
  }

  describe(): string {
    return `a line from ${this.#intake.name}`;
  }
}

function step(line: string | null): Step {
  return line === null ? { value: undefined, done: true } : { value: line, done: false };
}
