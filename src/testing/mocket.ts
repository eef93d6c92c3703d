import { piecesToWrite, type WriteData } from '../io/bytes.js';
import { ClosedError, MillraceError } from '../native/errors.js';
import { Socket } from '../net/socket.js';
import { checkCount, checkOptions, currentScope, failed } from '../task/internal.js';
import { Script } from './script.js';
import { connectedPair } from './socket-pair.js';

/** Options of `mocketPair`. Under TLS they cut up the ciphertext. */
export interface MocketOptions {
  /** The most that one read of the mocket gives. Default: no limit. */
  maxReadSize?: number | undefined;
  /** The most that one `writeSome` of the mocket takes. Default: no limit. */
  maxWriteSize?: number | undefined;
}

/** A real socket that follows a script first. It goes wherever a `Socket` does. */
export class Mocket extends Socket {
  readonly #script: Script;

  /** @internal */
  constructor(script: Script) {
    super(script);
    this.#script = script;
  }

  /** Adds to what the next reads give, before anything from the peer. The bytes are copied. */
  provide(data: WriteData): void {
    this.#script.provide(this.#pieces('provide', data));
  }

  /**
   * Adds to what the next writes must be. Those bytes are checked and go no further; any after
   * them go to the peer. A write that differs rejects with `MISMATCH`, showing both.
   */
  expect(data: WriteData): void {
    this.#script.expect(this.#pieces('expect', data));
  }

  /**
   * Closes the connection, whatever the outcome.
   * @throws {MillraceError} `MISMATCH`, once, if anything provided was not read, or anything
   * expected was not written.
   */
  override async close(): Promise<void> {
    await super.close();
    const leftovers = this.#script.takeLeftovers();
    if (leftovers.length === 0) return;
    throw new MillraceError('MISMATCH', `a mocket was closed, but ${leftovers.join(', and ')}`);
  }

  #pieces(caller: string, data: WriteData): Uint8Array[] {
    if (this.closed) throw new ClosedError(`${caller}: the mocket is closed`);
    return piecesToWrite(caller, data);
  }
}

/**
 * A mocket, and the plain socket at its other end. Close both.
 *
 * Cancellation: safe. Nothing is left open.
 */
export function mocketPair(options?: MocketOptions): Promise<[Mocket, Socket]> {
  try {
    checkOptions('mocketPair', options, ['maxReadSize', 'maxWriteSize']);
    const maxRead = checkCount('mocketPair: maxReadSize', options?.maxReadSize ?? Infinity, 1);
    const maxWrite = checkCount('mocketPair: maxWriteSize', options?.maxWriteSize ?? Infinity, 1);
    return connectedPair((near, far) => [
      new Mocket(new Script(near, maxRead, maxWrite)),
      new Socket(far),
    ]);
  } catch (error) {
    return failed(currentScope(), error);
  }
}
