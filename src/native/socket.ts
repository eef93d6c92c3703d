import { addon } from './addon.js';
import { driver, unwatch, watch, type Readiness } from './driver.js';
import { MAX_TRANSFER } from './layout.js';

/** Where a socket is, or is to be: an IP address and a port. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

/** What a read or a write gives when it cannot proceed. The socket's owner is told when to retry. */
export const NOT_YET = -1;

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

  private constructor(handle: number) {
    this.handle = handle;
    watch(this);
  }

  static listen(ip: string, port: number, backlog: number): RawSocket {
    return new RawSocket(addon().socketListen(driver(), ip, port, backlog));
  }

  /** Starts to connect; `finishConnect` gives the outcome. */
  static connect(ip: string, port: number): RawSocket {
    return new RawSocket(addon().socketConnect(driver(), ip, port));
  }

  get closed(): boolean {
    return this.handle === 0;
  }

  finishConnect(): boolean {
    return addon().socketFinishConnect(driver(), this.handle);
  }

  accept(): RawSocket | undefined {
    const handle = addon().socketAccept(driver(), this.handle);
    return handle === NOT_YET ? undefined : new RawSocket(handle);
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

  /** Undefined once the connection is gone. */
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
}
