import { addon } from './addon.js';
import { driver, startJob, unwatch, watch, type Readiness } from './driver.js';
import { MAX_TRANSFER } from './layout.js';
import { clearTimeout, setTimeout } from './timers.js';

/** Where a socket is, or is to be: an IP address and a port. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

/** What a read or a write gives when it cannot proceed. The socket's owner is told when to retry. */
export const NOT_YET = -1;

/** The longest that a closed socket whose peer is still sending keeps the process alive. */
const EXIT_DELAY = 2000;

type Transfer = (socket: number, buffer: Uint8Array, start: number, end: number) => number;

// Each replaces itself on first use, since the driver does not exist before then.
let readInto: Transfer = (...args) => (readInto = addon().socketTransfer(driver(), false))(...args);
let writeFrom: Transfer = (...args) =>
  (writeFrom = addon().socketTransfer(driver(), true))(...args);

const UNOWNED: Readiness = { onReadable() {}, onWritable() {} };

/**
 * A native socket. Each method is one non-blocking system call at most, and throws what the addon
 * throws. It keeps neither the thread alive nor any buffer.
 */
export class RawSocket {
  /** 0, which the addon refuses, once closed. */
  handle: number;
  owner = UNOWNED;
  drained = false;

  protected constructor(handle: number) {
    this.handle = handle;
  }

  static #adopt(handle: number): RawSocket {
    const socket = new RawSocket(handle);
    watch(socket);
    return socket;
  }

  /** Stands in for a socket that has been handed to another owner. */
  static readonly CLOSED = new RawSocket(0);

  static listenLocal(path: string, backlog: number): RawSocket {
    return RawSocket.#adopt(addon().socketListenLocal(driver(), path, backlog));
  }

  static listen(ip: string, port: number, backlog: number): RawSocket {
    return RawSocket.#adopt(addon().socketListen(driver(), ip, port, backlog));
  }

  /** Starts to connect; `finishConnect` gives the outcome. */
  static connect(ip: string, port: number): RawSocket {
    return RawSocket.#adopt(addon().socketConnect(driver(), ip, port));
  }

  /** As `connect`, for an owner that blocks instead of waiting for events. */
  static connectUnwatched(ip: string, port: number): RawSocket {
    return new RawSocket(addon().socketConnectUnwatched(driver(), ip, port));
  }

  /** Starts to connect to a Unix socket. Undefined while its backlog is full: no event follows. */
  static connectLocal(path: string, watched: boolean): RawSocket | undefined {
    try {
      return RawSocket.#adopt(addon().socketConnectLocal(driver(), path, watched));
    } catch (error) {
      if ((error as { code?: string }).code === 'EAGAIN') return undefined;
      throw error;
    }
  }

  /** Whether bytes that a write has counted may not have reached the system yet. */
  get buffered(): boolean {
    return false;
  }

  /** Whether the system has all that was written. If not, an event is on its way. */
  flushed(): boolean {
    return true;
  }

  get closed(): boolean {
    return this.handle === 0;
  }

  finishConnect(): boolean {
    return addon().socketFinishConnect(driver(), this.handle);
  }

  accept(): RawSocket | undefined {
    const handle = addon().socketAccept(driver(), this.handle);
    return handle === NOT_YET ? undefined : RawSocket.#adopt(handle);
  }

  read(buffer: Uint8Array, start: number, end: number): number {
    if (this.drained) return NOT_YET;
    const count = readInto(this.handle, buffer, start, end);
    this.drained = count !== 0 && count < Math.min(end - start, MAX_TRANSFER);
    return count;
  }

  readMany(buffers: readonly Uint8Array[]): number {
    return addon().socketReadMany(driver(), this.handle, buffers);
  }

  write(buffer: Uint8Array, start: number, end: number): number {
    return writeFrom(this.handle, buffer, start, end);
  }

  writeMany(buffers: readonly Uint8Array[]): number {
    return addon().socketWriteMany(driver(), this.handle, buffers);
  }

  shutdown(): void {
    addon().socketShutdown(driver(), this.handle);
  }

  setNoDelay(on: boolean): void {
    addon().socketSetNoDelay(driver(), this.handle, on);
  }

  setKeepAlive(on: boolean, seconds: number): void {
    addon().socketSetKeepAlive(driver(), this.handle, on, seconds);
  }

  /** Undefined once the connection is gone, and for a Unix socket. */
  address(end: 'local' | 'remote'): Address | undefined {
    try {
      return addon().socketAddress(driver(), this.handle, end === 'remote');
    } catch {
      return undefined;
    }
  }

  close(): void {
    if (this.closed) return;
    unwatch(this);
    addon().socketClose(driver(), this.handle);
    this.handle = 0;
  }

  /**
   * As `close`, but what was written still arrives when input is left unread. `whole` says that
   * nothing was cut short, for a layer that can tell the peer so.
   */
  closeGently(_whole: boolean): void {
    if (this.closed) return;
    const { handle } = this;
    unwatch(this);
    this.handle = 0;
    let talking = false;
    const forget = startJob(
      (token) => (talking = addon().socketCloseGently(driver(), handle, token)),
      () => clearTimeout(stay),
    );
    if (!talking) return forget();
    const stay = setTimeout(forget, EXIT_DELAY);
  }
}
