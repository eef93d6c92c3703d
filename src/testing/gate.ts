import { paced, throwIfCanceled } from '../io/progress.js';
import { hasMethods } from '../io/shape.js';
import { ClosedError } from '../native/errors.js';
import { checkCount, checkOptions, currentScope, Queue, QueuedWait } from '../task/internal.js';
import type { Fuse } from './fuse.js';

/** Options of the mock streams. Each takes notice of those that concern it. */
export interface MockOptions {
  /** Checked before each operation, which has no effect if that throws. */
  fuse?: Pick<Fuse, 'check'> | undefined;
  /** The most that one read or `pull` gives. Default: no limit. */
  maxReadSize?: number | undefined;
  /** The most that one `writeSome` takes, or `prepare` lends. Default: no limit. */
  maxWriteSize?: number | undefined;
  /** Whether a read with nothing provided waits, until `finish`. By default it finds the end. */
  open?: boolean | undefined;
}

/** What every operation of a mock passes: cancellation, closing, the fuse, and perhaps a wait. */
export class Gate {
  readonly maxSize: number;
  readonly #fuse: MockOptions['fuse'];
  readonly #waits = new Queue<QueuedWait<void>>();
  #closed = false;

  constructor(caller: string, cap: 'maxReadSize' | 'maxWriteSize', options?: MockOptions) {
    checkOptions(caller, options, ['fuse', 'maxReadSize', 'maxWriteSize', 'open']);
    this.maxSize = checkCount(`${caller}: ${cap}`, options?.[cap] ?? Infinity, 1);
    this.#fuse = options?.fuse;
    if (this.#fuse !== undefined && !hasMethods(this.#fuse, 'check')) {
      throw new TypeError(`${caller}: fuse must be what fuse() gives its body`);
    }
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Does `effect` once `ready`, in the same tick as the last look at that. */
  async pass<T>(ready: () => boolean, effect: () => T): Promise<T> {
    this.#checkUsable();
    this.#fuse?.check();
    while (!ready()) {
      await new QueuedWait(currentScope(), this.#waits, 'a mock stream').promise;
      this.#checkUsable();
    }
    return paced(effect());
  }

  /** Has the operations that are waiting look again. */
  wake(): void {
    while (this.#waits.first !== undefined) this.#waits.shift()!.handOver();
  }

  close(): void {
    this.#closed = true;
    this.wake();
  }

  #checkUsable(): void {
    throwIfCanceled();
    if (this.#closed) throw new ClosedError('the mock stream is closed');
  }
}
