import { ReplyError } from '../protocol/reply-error.js';

/** A reply does not fit its shape. It says where and how, but never quotes the data. */
export class Misfit extends TypeError {
  readonly #problem: string;
  #path = '';

  constructor(problem: string, options?: ErrorOptions) {
    super(`the reply ${problem}`, options);
    this.#problem = problem;
  }

  static expected(wanted: string, reply: unknown): Misfit {
    return new Misfit(`should be ${wanted}, but is ${describe(reply)}`);
  }

  /** Notes, on the way out, that it happened inside element or field `step`. */
  static within(step: string | number, thrown: unknown): unknown {
    if (!(thrown instanceof Misfit)) return thrown;
    thrown.#path = (typeof step === 'number' ? `[${step}]` : `.${step}`) + thrown.#path;
    thrown.message = `the reply at ${thrown.#path} ${thrown.#problem}`;
    return thrown;
  }
}

function describe(reply: unknown): string {
  if (reply === null) return 'null';
  if (reply === undefined) return 'missing';
  if (typeof reply === 'string' || Buffer.isBuffer(reply)) return 'other text';
  if (reply instanceof ReplyError) return `the error ${reply.code}`;
  if (Array.isArray(reply)) return `a list of ${reply.length}`;
  return typeof reply === 'object' ? 'a map' : `a ${typeof reply}`;
}
