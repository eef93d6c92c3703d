import { checkOptions } from '../task/internal.js';
import type { MillraceError } from '../native/errors.js';
import { Commands, type Reply } from './commands/index.js';
import { sendScript, type Script } from './commands/script.js';
import type { Values } from './commands/values.js';
import { dispatch, refuse, type Gathering, type Timed, type Timing } from './mode.js';
import type { RequestOptions, Sender, Step } from './parcel.js';
import type { Command } from './protocol/command.js';
import { Encoder } from './protocol/encoder.js';
import { IGNORED, withBytes, type Reading } from './protocol/reading.js';
import { shapeOf, type Decoded, type ShapeLike } from './shape/shape.js';

const MULTI = Buffer.from('*1\r\n$5\r\nMULTI\r\n');
const EXEC = Buffer.from('*1\r\n$4\r\nEXEC\r\n');

/** What became of one command of a request. */
export type CommandOutcome<T> =
  { readonly ok: true; readonly value: T } | { readonly ok: false; readonly error: MillraceError };

/** `Replies`, with `T` in place of the last. */
export type WithLast<Replies extends unknown[], T> = Replies extends [...infer Earlier, unknown]
  ? [...Earlier, T]
  : Replies;

/**
 * Commands that are sent together, with no other caller's between them. From `multi()` they are
 * a transaction; from `request()`, other clients' commands may run in between. Each method adds to
 * this request and gives it back; a wrong argument throws at once, and adds nothing.
 */
export class Request<
  Replies extends unknown[] = [],
  Text = string,
  When extends Timing = 'async',
> extends Commands<Gathering<When, Replies>, Text> {
  readonly #sender: Sender;
  readonly #reading: Reading;
  readonly #transaction: boolean;
  readonly #options: RequestOptions;
  readonly #encoder: Encoder;
  readonly #steps: Step[] = [];

  /** @internal */
  constructor(
    sender: Sender,
    reading: Reading,
    transaction: boolean,
    options: RequestOptions = {},
  ) {
    super();
    checkOptions(transaction ? 'multi' : 'request', options, ['resend', 'failOffline']);
    this.#sender = sender;
    this.#reading = reading;
    this.#transaction = transaction;
    this.#options = { resend: options.resend === true, failOffline: options.failOffline === true };
    this.#encoder = new Encoder(sender.maxBytes);
  }

  /** Decodes the last command's reply into `shape`. One that does not fit fails with `DECODE`. */
  as<S extends ShapeLike>(shape: S): Request<WithLast<Replies, Decoded<S>>, Text, When> {
    return this.#readLast('as', shapeOf('as', shape).reading);
  }

  /** Runs a script. Here it is sent whole, since one command of many cannot be tried again. */
  run(script: Script, keys?: Values, args?: Values): Request<[...Replies, Reply<Text>], Text, When>;
  run(...given: unknown[]): unknown {
    return sendScript(this, given);
  }

  /** Skips building the last command's reply, which becomes `undefined`. Its error still counts. */
  ignore(): Request<WithLast<Replies, undefined>, Text, When> {
    return this.#readLast('ignore', IGNORED);
  }

  /**
   * Sends the commands, and gives their replies in order. It may be called again, to send them
   * again. If one fails as it runs, the others still run, and this rejects with the first error.
   *
   * Cancellation: as for one command. With `sent`, any of them may have taken effect.
   */
  exec(): Timed<When, Replies> {
    return this.#send('values');
  }

  /**
   * As `exec`, but with an outcome for each command, so that one error hides no other result. It
   * rejects only for what befalls them all: a lost link, a timeout, a transaction that did not run.
   */
  outcomes(): Timed<When, { [I in keyof Replies]: CommandOutcome<Replies[I]> }> {
    return this.#send('outcomes');
  }

  /** @internal */
  [dispatch](command: Command, args: readonly unknown[], binary?: boolean): never {
    const reading = binary ? withBytes(this.#reading) : this.#reading;
    this.#encoder.command(command, args);
    this.#steps.push({ command, reading, blockTime: command.blockTime?.(args) });
    return this as never;
  }

  /** @internal */
  [refuse](error: unknown): never {
    throw error;
  }

  #readLast(caller: string, reading: Reading): never {
    const last = this.#steps.pop();
    if (last === undefined) throw new TypeError(`${caller}: it must follow a command`);
    this.#steps.push({ ...last, reading });
    return this as never;
  }

  #send(result: 'values' | 'outcomes'): never {
    const transaction = this.#transaction;
    // The encoder only ever appends, so a view of what it holds now stays as it is.
    const body = this.#encoder.bytes.subarray(0, this.#encoder.end);
    const bytes = transaction ? Buffer.concat([MULTI, body, EXEC]) : body;
    const parcel = { ...this.#options, steps: this.#steps.slice(), bytes, transaction, result };
    return this.#sender.sendParcel(parcel) as never;
  }
}
