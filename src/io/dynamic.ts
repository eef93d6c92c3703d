import { LimitError } from '../native/errors.js';
import { checkCount, checkFiniteCount, checkOptions } from '../task/internal.js';
import { asBuffer, isBytes, type BufferSequence } from './bytes.js';
import { checkMaxSize, DEFAULT_MAX_SIZE } from './options.js';
import { checkWithin, copyPieces } from './sequence.js';

/** A queue of bytes that is filled in place: `prepare` room, write to it, then `commit`. */
export interface DynamicBuffer {
  /** The bytes committed and not yet consumed. */
  readonly size: number;
  /** The most that `size` may be. */
  readonly maxSize: number;
  /** Room for exactly `count` more bytes. Views given earlier are no longer valid. */
  prepare(count: number): BufferSequence;
  /** Appends the first `count` bytes of the room last prepared, and gives up the rest. */
  commit(count: number): void;
  /** Views of the bytes held. */
  data(): BufferSequence;
  /** Drops the first `count` bytes. */
  consume(count: number): void;
}

/** How a dynamic buffer that owns its memory grows. */
export interface DynamicBufferOptions {
  /** The bytes to allocate at once. Default: 0. */
  capacity?: number | undefined;
  /** The most bytes that it holds. Default: 64 MiB, or `capacity` if that is more. */
  maxSize?: number | undefined;
}

/** What the flat and the circular buffer share: all but where the bytes lie. */
abstract class StoredBuffer implements DynamicBuffer {
  readonly maxSize: number;
  /** @internal */
  protected storage: Buffer;
  /** @internal */
  protected start = 0;
  #size = 0;
  #prepared = 0;

  /** Given memory rather than options, it uses all of that, starts empty and never allocates. */
  constructor(options?: DynamicBufferOptions | Uint8Array) {
    if (isBytes(options)) {
      this.storage = asBuffer(options);
      this.maxSize = options.length;
      return;
    }
    const caller = new.target.name;
    checkOptions(caller, options, ['capacity', 'maxSize']);
    const capacity = checkFiniteCount(`${caller}: capacity`, options?.capacity ?? 0);
    this.maxSize = checkMaxSize(caller, options?.maxSize ?? Math.max(capacity, DEFAULT_MAX_SIZE));
    this.storage = Buffer.alloc(checkWithin(caller, capacity, this.maxSize, 'of maxSize'));
  }

  get size(): number {
    return this.#size;
  }

  /** The bytes allocated. */
  get capacity(): number {
    return this.storage.length;
  }

  abstract prepare(count: number): BufferSequence;

  abstract data(): BufferSequence;

  commit(count: number): void {
    this.#size += checkWithin('commit', count, this.#prepared, 'prepared');
    this.#prepared = 0;
  }

  consume(count: number): void {
    this.#size -= checkWithin('consume', count, this.#size, 'held');
    // Room that is prepared must stay where it is.
    this.start = this.#size + this.#prepared === 0 ? 0 : this.start + count;
  }

  /** @internal Checks a request for room, and grows unless the storage has `wanted` bytes. */
  protected reserve(count: number, wanted: number): void {
    if (this.#size + checkCount('prepare: the count', count) > this.maxSize) {
      const sizes = `${count} bytes on top of ${this.#size}`;
      throw new LimitError(`prepare: ${sizes} is more than maxSize, ${this.maxSize} bytes`);
    }
    if (Math.min(wanted, this.maxSize) > this.capacity) {
      const grown = Buffer.alloc(Math.min(Math.max(wanted, 2 * this.capacity), this.maxSize));
      copyPieces([grown], [this.data()].flat());
      this.storage = grown;
      this.start = 0;
    }
    this.#prepared = count;
  }
}

/** A dynamic buffer whose bytes are always in one piece. It moves them to make room. */
export class FlatDynamicBuffer extends StoredBuffer {
  /** @throws {LimitError} past `maxSize`. */
  prepare(count: number): Buffer {
    const fits = this.start + this.size + count <= this.capacity;
    // Bytes are moved down only when as many have been consumed, which keeps the cost linear.
    const spare = fits || this.start >= this.size ? 0 : this.size;
    this.reserve(count, this.size + count + spare);
    if (this.start + this.size + count > this.capacity) {
      this.storage.copyWithin(0, this.start, this.start + this.size);
      this.start = 0;
    }
    const end = this.start + this.size;
    return this.storage.subarray(end, end + count);
  }

  data(): Buffer {
    return this.storage.subarray(this.start, this.start + this.size);
  }
}

/** A dynamic buffer that wraps around, in one piece or two. It moves bytes only when it grows. */
export class CircularDynamicBuffer extends StoredBuffer {
  /** @throws {LimitError} past `maxSize`. */
  prepare(count: number): Buffer[] {
    this.reserve(count, this.size + count);
    return this.#span(this.size, count);
  }

  data(): Buffer[] {
    return this.#span(0, this.size);
  }

  #span(offset: number, count: number): Buffer[] {
    if (count === 0) return [];
    this.start %= this.capacity;
    const from = (this.start + offset) % this.capacity;
    const first = this.storage.subarray(from, from + count);
    return first.length === count
      ? [first]
      : [first, this.storage.subarray(0, count - first.length)];
  }
}
