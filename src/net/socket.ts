import type { BufferSequence, WriteData } from '../io/bytes.js';
import { intake, type Intake } from '../io/intake.js';
import { checkFlag } from '../io/options.js';
import { readAheads } from '../io/read-ahead.js';
import { readFromAhead } from '../io/read.js';
import { cutShort } from '../io/shape.js';
import type { ReadStream, WriteSink } from '../io/stream.js';
import { systemError } from '../native/addon.js';
import type { Readiness } from '../native/driver.js';
import { ClosedError, MillraceError } from '../native/errors.js';
import type { Address, RawSocket } from '../native/socket.js';
import type { TlsConfig } from '../native/tls-config.js';
import { TlsSocket } from '../native/tls-socket.js';
import { completed, currentScope } from '../task/internal.js';
import { formatAddress, formatTarget } from './address.js';
import { Handshake, type TlsInfo } from './handshake.js';
import { Inlet } from './inlet.js';
import { Outlet } from './outlet.js';
import { keepAliveSeconds } from './tuning.js';

/** How a connection was reached. */
export interface Origin {
  readonly path?: string | undefined;
  readonly host?: string | undefined;
}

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
 * A connection over TCP or a Unix socket, with TLS or without. It reads only when asked, so a slow
 * reader slows its peer. It keeps the process alive only while an operation waits.
 */
export class Socket implements ReadStream, WriteSink, AsyncDisposable {
  /** This end. Undefined for a Unix socket. */
  readonly localAddress: Address | undefined;
  /** The other end. Undefined for a Unix socket, or a peer that left before it was accepted. */
  readonly remoteAddress: Address | undefined;
  /** For a Unix socket, the path of its listener. */
  readonly path: string | undefined;
  readonly #raw: RawSocket;
  readonly #halves: Halves;
  readonly #handshake: Handshake | undefined;
  /** The name or address that was dialled, which a certificate must bear. */
  readonly #host: string | undefined;
  /** What `startTls` made of this socket. */
  #successor: Socket | undefined = undefined;
  /** Whether `lines` or its like has been here, and so may have read ahead. */
  #shared = false;

  /** @internal */
  constructor(raw: RawSocket, { path, host }: Origin = {}) {
    this.localAddress = path === undefined ? raw.address('local') : undefined;
    this.remoteAddress = path === undefined ? raw.address('remote') : undefined;
    this.path = path;
    let name = this.remoteAddress ? formatAddress(this.remoteAddress) : 'a peer that has gone';
    if (path !== undefined) name = formatTarget({ path });
    this.#raw = raw;
    this.#host = host;
    this.#halves = raw.owner = new Halves(raw, name);
    this.#handshake = raw instanceof TlsSocket ? new Handshake(raw, name) : undefined;
  }

  /** @internal */
  get [intake](): Intake {
    this.#shared = true;
    return this.#halves.inlet;
  }

  /** @internal The peer, as messages name it. */
  get peer(): string {
    return this.#halves.inlet.name;
  }

  /** @internal Whether it has TLS, and no finished handshake. */
  get shakingHands(): boolean {
    return this.#handshake !== undefined && this.tls === undefined;
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#raw.closed || this.#successor?.closed === true;
  }

  /** What the TLS handshake settled. Undefined until it is done, and without TLS. */
  get tls(): TlsInfo | undefined {
    return this.#handshake?.info;
  }

  /**
   * Waits for the TLS handshake, if there is one. Only a socket fresh from `accept` can still be in
   * it, and its reads and writes wait by themselves.
   *
   * Cancellation: safe. The handshake goes on.
   * @throws {TlsError} naming the check that failed; `TIMEOUT` after `handshakeTimeout`.
   */
  handshake(): Promise<TlsInfo | undefined> {
    return this.#handshake?.wait() ?? completed(currentScope(), undefined);
  }

  /** Whether small writes go out at once, as they do by default, or are held to be combined. */
  setNoDelay(noDelay = true): void {
    checkFlag('setNoDelay: the argument', noDelay);
    this.#set('no-delay', () => this.#raw.setNoDelay(noDelay));
  }

  /**
   * Whether a silent peer is probed, so that a dead one is noticed. `initialDelay` is the silence
   * before the first probe, rounded up to whole seconds; 0 leaves it to the system.
   */
  setKeepAlive(enable = true, initialDelay = 0): void {
    checkFlag('setKeepAlive: the first argument', enable);
    const seconds = keepAliveSeconds('setKeepAlive: the delay', initialDelay);
    this.#set('keep-alive', () => this.#raw.setKeepAlive(enable, seconds));
  }

  /**
   * Reads at least one byte, starting with any that `lines` or `readUntil` read ahead. Gives 0 once
   * the peer has ended its half, or for an empty sequence.
   *
   * Cancellation: safe. A cancelled read has taken nothing.
   * @throws {MillraceError} `BUSY` if another read is waiting; `CLOSED`; `EOF` if TLS was cut off
   * without its closing notice; or the system's code.
   */
  readSome(buffers: BufferSequence): Promise<number> {
    const ahead = this.#shared && !this.closed ? readFromAhead(this, buffers) : undefined;
    return ahead ?? this.#halves.inlet.readSome(buffers);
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
   * Cancellation: as for `write`, and the peer is not told of an end, so the rest can follow.
   */
  end(data?: WriteData): Promise<void> {
    return this.#halves.outlet.enqueue('end', data ?? []) as Promise<void>;
  }

  /**
   * Closes the connection without waiting. Operations that are waiting reject with `CLOSED`. What
   * earlier writes handed over still arrives, even if input is left unread. A TLS peer is told of
   * a clean end, unless the last write was given up or the task has been cancelled.
   */
  close(): Promise<void> {
    this.shut(currentScope()?.reason === undefined);
    return Promise.resolve();
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  [cutShort](): void {
    this.shut(false);
  }

  /** @internal Closes. Unless the work was `finished`, a TLS peer sees the stream as cut short. */
  shut(finished: boolean): void {
    if (this.#successor !== undefined) return this.#successor.shut(finished);
    const { inlet, outlet } = this.#halves;
    this.#raw.closeGently(finished && outlet.whole);
    inlet.wake();
    outlet.wake();
  }

  /** @internal Hands the connection to a new socket, whose handshake has begun. */
  secure(config: TlsConfig): Socket {
    const { inlet, outlet } = this.#halves;
    const refusal = `could not start TLS with ${this.peer}`;
    if (this.closed || this.#successor !== undefined) {
      throw new ClosedError(`${refusal}: the socket is closed, or TLS has taken it over`);
    }
    if (inlet.busy || outlet.busy) {
      throw new MillraceError('BUSY', `${refusal}: a read or a write is waiting, or it has ended`);
    }
    const origin = { path: this.path, host: this.#host ?? this.remoteAddress?.host };
    let tls: TlsSocket;
    try {
      tls = TlsSocket.over(this.#raw, config, origin.host);
    } catch (error) {
      throw systemError(error, `start TLS with ${this.peer}`);
    }
    // Whatever came behind the request to start TLS could have been put there by anybody.
    readAheads.get(this)?.discard();
    inlet.retire();
    outlet.retire();
    this.#successor = new Socket(tls, origin);
    tls.start();
    return this.#successor;
  }

  #set(option: string, set: () => void): void {
    const operation = `set ${option} for ${this.peer}`;
    if (this.closed) throw new ClosedError(`could not ${operation}: the socket is closed`);
    try {
      set();
    } catch (error) {
      throw systemError(error, operation);
    }
  }
}
