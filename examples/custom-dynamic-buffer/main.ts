// A dynamic buffer of fixed-size pages: it grows without ever copying what it holds.
import { LimitError } from 'millrace';
import { bufferSlice, fromBytes, read, type DynamicBuffer } from 'millrace/io';

const PAGE = 8;

class PagedBuffer implements DynamicBuffer {
  readonly maxSize: number;
  readonly #pages: Buffer[] = [];
  /** Where the bytes begin in the first page. */
  #start = 0;
  size = 0;

  constructor(maxSize: number) {
    this.maxSize = maxSize;
  }

  prepare(count: number): Uint8Array[] {
    if (this.size + count > this.maxSize) throw new LimitError('the paged buffer is full');
    const end = this.#start + this.size;
    while (this.#pages.length * PAGE < end + count) this.#pages.push(Buffer.alloc(PAGE));
    return bufferSlice(this.#pages, end, end + count);
  }

  commit(count: number): void {
    this.size += count;
  }

  data(): Uint8Array[] {
    return bufferSlice(this.#pages, this.#start, this.#start + this.size);
  }

  consume(count: number): void {
    this.size -= count;
    this.#pages.splice(0, Math.floor((this.#start + count) / PAGE));
    this.#start = (this.#start + count) % PAGE;
  }
}

const buffer = new PagedBuffer(24);
const input = fromBytes('Water turns the wheel that turns the stone.');

// A full buffer stops the read, and the rest of the input waits for the next one.
try {
  await read(input, buffer);
} catch (error) {
  if (!(error instanceof LimitError)) throw error;
  console.log(`full after ${error.transferred} bytes: ${buffer.data().join('|')}`);
}
buffer.consume(22);
console.log(`then ${await read(input, buffer)} more: ${buffer.data().join('|')}`);
