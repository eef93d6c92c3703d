import { addon, systemError } from './addon.js';
import { driver } from './driver.js';
import { TimeoutError, type MillraceError } from './errors.js';
import { resolveHostBlocking } from './resolve.js';
import { NOT_YET, RawSocket } from './socket.js';
import { formatTarget, type Target } from './target.js';
import { blockFor, now } from './timers.js';
import { TlsSocket } from './tls-socket.js';

/** The longest stay in native code, where a worker cannot be terminated. */
const SLICE = 100;
/** How soon a Unix listener whose backlog was full is tried again. */
const BUSY_PAUSE = 5;

/**
 * A connection whose calls block the thread. It needs no event loop, and never keeps one alive. A
 * timeout may be `Infinity`. `read` and `write` throw what the addon throws, as `RawSocket`'s do.
 */
export class BlockingSocket {
  readonly #plain: RawSocket;
  #tls: TlsSocket | undefined = undefined;

  private constructor(plain: RawSocket) {
    this.#plain = plain;
  }

  /** Resolves, connects and shakes hands. Throws a `MillraceError`: `TIMEOUT` when time is up. */
  static connect(target: Target, timeoutMs: number): BlockingSocket {
    const deadline = now() + timeoutMs;
    const operation = `connect to ${formatTarget(target)}`;
    let socket: BlockingSocket | undefined;
    try {
      socket = BlockingSocket.#dial(target, deadline);
      if (socket !== undefined && socket.#secure(target, deadline)) return socket;
    } catch (error) {
      socket?.close();
      throw systemError(error, operation);
    }
    socket?.close();
    throw new TimeoutError(`could not ${operation} within ${timeoutMs} ms`);
  }

  get closed(): boolean {
    return this.#outer.closed;
  }

  /** Writes at least one byte and gives the count, or `NOT_YET` if time ran out before any. */
  write(buffer: Uint8Array, start: number, end: number, timeoutMs: number): number {
    const deadline = now() + timeoutMs;
    let count: number;
    do count = this.#outer.write(buffer, start, end);
    while (count === NOT_YET && this.#wait(false, true, deadline));
    // Ciphertext that outlasts the deadline goes out during the next call.
    while (this.#tls?.congested && this.#wait(false, true, deadline));
    return count;
  }

  /** Reads at least one byte and gives the count, 0 at the end, or `NOT_YET` if time ran out. */
  read(buffer: Uint8Array, start: number, end: number, timeoutMs: number): number {
    const deadline = now() + timeoutMs;
    // After a short read this makes no system call, so one wait is due however short the time.
    let count = this.#outer.read(buffer, start, end);
    for (let more = true; count === NOT_YET && more; more = now() < deadline) {
      this.#poll(true, false, deadline);
      count = this.#outer.read(buffer, start, end);
    }
    return count;
  }

  /** Has the system probe a peer that has been silent for this long. */
  keepAlive(seconds: number): void {
    try {
      this.#plain.setKeepAlive(true, seconds);
    } catch {
      // Only a connection that is already lost refuses, and its first read or write says so.
    }
  }

  close(): void {
    this.#outer.close();
  }

  get #outer(): RawSocket {
    return this.#tls ?? this.#plain;
  }

  /** Undefined when time is up. */
  static #dial(target: Target, deadline: number): BlockingSocket | undefined {
    if (target.path !== undefined) return BlockingSocket.#dialPath(target.path, deadline);
    const ips = resolveHostBlocking(target.host, deadline - now());
    let failure: MillraceError | undefined;
    for (const [index, ip] of ips.entries()) {
      // An address that is silent must leave time for the others.
      const share = now() + (deadline - now()) / (ips.length - index);
      try {
        const socket = BlockingSocket.#finish(RawSocket.connectUnwatched(ip, target.port), share);
        if (socket !== undefined || index === ips.length - 1) return socket;
      } catch (error) {
        if (failure?.code === 'ECONNREFUSED') continue;
        failure = systemError(error, `connect to ${formatTarget(target)}`);
      }
    }
    if (failure !== undefined) throw failure;
    return undefined;
  }

  static #dialPath(path: string, deadline: number): BlockingSocket | undefined {
    do {
      const raw = RawSocket.connectLocal(path, false);
      if (raw !== undefined) return BlockingSocket.#finish(raw, deadline);
      blockFor(BUSY_PAUSE);
    } while (now() < deadline);
    return undefined;
  }

  static #finish(raw: RawSocket, deadline: number): BlockingSocket | undefined {
    const socket = new BlockingSocket(raw);
    let connected = false;
    try {
      do connected = raw.finishConnect();
      while (!connected && socket.#wait(false, true, deadline));
    } finally {
      if (!connected) raw.close();
    }
    return connected ? socket : undefined;
  }

  /** False when time is up. */
  #secure({ tls: config, host }: Target, deadline: number): boolean {
    if (config === undefined) return true;
    const tls = (this.#tls = TlsSocket.over(this.#plain, config, host));
    tls.start();
    while (tls.negotiated === undefined) {
      if (tls.refusal !== undefined) throw tls.refusal;
      if (!this.#wait(true, false, deadline)) return false;
    }
    return true;
  }

  /** False, without waiting, when time is up. */
  #wait(read: boolean, write: boolean, deadline: number): boolean {
    if (now() >= deadline) return false;
    this.#poll(read, write, deadline);
    return true;
  }

  /** Stands in for the reactor. */
  #poll(read: boolean, write: boolean, deadline: number): void {
    const ms = Math.ceil(Math.min(Math.max(deadline - now(), 0), SLICE));
    const congested = this.#tls?.congested === true;
    addon().socketWait(driver(), this.#plain.handle, read, write || congested, ms);
    this.#plain.drained = false;
    if (congested || this.#tls?.negotiated === undefined) this.#tls?.onWritable();
  }
}
