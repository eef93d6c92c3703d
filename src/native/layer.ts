import type { Readiness } from './driver.js';
import { RawSocket } from './socket.js';
import { setImmediate } from './timers.js';

/**
 * A socket whose bytes pass through something on their way to another socket, which it owns. It
 * keeps `RawSocket`'s contract, so layers stack, and a plain socket pays nothing for them.
 */
export abstract class Layer extends RawSocket implements Readiness {
  /** How many layers lie beneath this one. */
  readonly depth: number;
  protected readonly inner: RawSocket;
  #nudged = false;

  protected constructor(inner: RawSocket) {
    super(inner.handle);
    this.depth = inner instanceof Layer ? inner.depth + 1 : 0;
    this.inner = inner;
    inner.owner = this;
  }

  abstract override readMany(buffers: readonly Uint8Array[]): number;
  abstract override writeMany(buffers: readonly Uint8Array[]): number;

  override read(buffer: Uint8Array, start: number, end: number): number {
    return this.readMany([buffer.subarray(start, end)]);
  }

  override write(buffer: Uint8Array, start: number, end: number): number {
    return this.writeMany([buffer.subarray(start, end)]);
  }

  override shutdown(): void {
    this.inner.shutdown();
  }

  override close(): void {
    this.handle = 0;
    this.inner.close();
  }

  override closeGently(whole: boolean): void {
    this.handle = 0;
    this.inner.closeGently(whole);
  }

  onReadable(): void {
    if (!this.closed) this.owner.onReadable();
  }

  onWritable(): void {
    if (!this.closed) this.owner.onWritable();
  }

  /** Keeps the promise of an event where the socket beneath has made none. */
  protected nudge(): void {
    if (this.#nudged) return;
    this.#nudged = true;
    setImmediate(() => {
      this.#nudged = false;
      this.onReadable();
      this.onWritable();
    });
  }
}
