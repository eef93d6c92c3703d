import type { BufferSequence, WriteData } from '../io/bytes.js';
import { intake, type Intake } from '../io/intake.js';
import type { ReadStream, WriteSink } from '../io/stream.js';
import type { Readiness } from '../native/driver.js';
import type { Address, RawSocket } from '../native/socket.js';
import { formatAddress } from './address.js';
import { Inlet } from './inlet.js';
import { Outlet } from './outlet.js';

class Halves implements Readiness {
  readonly inlet: Inlet;
  readonly outlet: Outlet;

  constructor(raw: RawSocket, name: string) {
    this.inlet = new Inlet(raw, name);
    this.outlet = new Outlet(raw, name);
  }

  onReadable(): void {
    this.inlet.wake();
  }

  onWritable(): void {
    this.outlet.wake();
  }
}

/**
 * A TCP connection, with Nagle's delay off. It has no buffer of its own: it reads only when asked,
 * so a slow reader slows its peer. It keeps the process alive only while an operation waits.
 */
export class Socket implements ReadStream, WriteSink, AsyncDisposable {
  /** This end. */
  readonly localAddress: Address | undefined;
  /** The other end. Undefined if the peer was gone before the connection was accepted. */
  readonly remoteAddress: Address | undefined;
  readonly #raw: RawSocket;
  readonly #halves: Halves;

  /** @internal */
  constructor(raw: RawSocket) {
    this.localAddress = raw.address('local');
    this.remoteAddress = raw.address('remote');
    const name = this.remoteAddress ? formatAddress(this.remoteAddress) : 'a peer that has gone';
    this.#raw = raw;
    this.#halves = raw.owner = new Halves(raw, name);
  }

  /** @internal */
  get [intake](): Intake {
    return this.#halves.inlet;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#raw.closed;
  }

  /**
   * Reads at least one byte, straight into `buffers`. Gives 0 once the peer has ended its half, or
   * for an empty sequence.
   *
   * Cancellation: safe. A cancelled read has taken nothing.
   * @throws {MillraceError} `BUSY` if another read is waiting; `CLOSED`; or the system's code.
   */
  readSome(buffers: BufferSequence): Promise<number> {
    return this.#halves.inlet.readSome(buffers);
  }

  /**
   * Writes at least one byte, and gives the count.
   *
   * Cancellation: safe. A cancelled `writeSome` has written nothing.
   */
  writeSome(data: WriteData): Promise<number> {
    return this.#halves.outlet.enqueue('writeSome', data) as Promise<number>;
  }

  /**
   * Hands all of `data` to the system, straight from the caller's buffers, which must not change
   * meanwhile. Writes never interleave.
   *
   * Cancellation: a part may have been written. The error's `transferred` says how much.
   */
  write(data: WriteData): Promise<void> {
    return this.#halves.outlet.write(data) as Promise<void>;
  }

  /**
   * Writes `data` after any earlier writes, then ends this half. Reading can go on.
   *
   * Cancellation: as for `write`, and the peer is not told of an end.
   */
  end(data?: WriteData): Promise<void> {
    return this.#halves.outlet.enqueue('end', data ?? []) as Promise<void>;
  }

  /** Closes the connection, at once. Operations that are waiting reject with `CLOSED`. */
  close(): Promise<void> {
    this.#raw.close();
    this.#halves.inlet.wake();
    this.#halves.outlet.wake();
    return Promise.resolve();
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
