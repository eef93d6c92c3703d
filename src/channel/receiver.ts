import { sieveOf } from '../flow/thunk.js';
import {
  ARM,
  ArmWait,
  checkCount,
  completed,
  currentScope,
  excused,
  failed,
  FAILED,
  NOT_READY,
  SKIP,
  type Arm,
} from '../task/internal.js';
import { ArmIterator } from './iterator.js';
import { within } from './limit.js';
import { PipedSource } from './piped.js';
import type { Source } from './state.js';
import type { Received, Receiver, WaitOptions } from './types.js';

/** Keeps its value in an array, where a promise does not mistake it for something to wait for. */
class BoxedWait extends ArmWait<unknown[]> {
  override commit(value: unknown): void {
    this.handOver([value]);
  }
}

/** The receiving end of any channel, built on its source's arm alone. */
export class SourceReceiver<T> implements Receiver<T> {
  readonly #source: Source;

  constructor(source: Source) {
    this.#source = source;
  }

  get [ARM](): Arm {
    return this.#source;
  }

  get closed(): boolean {
    return this.#source.closed;
  }

  get size(): number {
    return this.#source.size;
  }

  get capacity(): number {
    return this.#source.capacity;
  }

  receive(options?: WaitOptions): Promise<T> {
    const source = this.#source;
    if (options !== undefined) return this.#receiveWithin(options);
    if (source.refine !== undefined) return excused(currentScope(), this.#batch(1).then(first));
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const value = source.poll();
    if (value === NOT_READY) return new ArmWait<T>(scope).on(source, 'channel.receive');
    return value === FAILED ? failed(scope, source.failure()) : completed(scope, value as T);
  }

  tryReceive(): Received<T> {
    const source = this.#source;
    if (source instanceof PipedSource && source.hasPostponed) throw source.failure();
    const value = this.#takeReady();
    return value === NOT_READY ? { ok: false, value: undefined } : { ok: true, value: value as T };
  }

  receiveMany(max: number, options?: WaitOptions): Promise<T[]> {
    checkCount('receiveMany: max', max, 1);
    const take = (): Promise<T[]> => excused(currentScope(), this.#batch(max));
    return options === undefined ? take() : within('receiveMany', options, take);
  }

  pipe<U>(steps: unknown): Receiver<U> {
    return new SourceReceiver(new PipedSource(this.#source, sieveOf('pipe', steps)));
  }

  close(error?: unknown): void {
    this.#source.close(error);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return new ArmIterator<T>(this.#source);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.close();
  }

  #receiveWithin(options: WaitOptions): Promise<T> {
    return within('receive', options, () => this.receive());
  }

  #refine(raw: unknown): unknown {
    return this.#source.refine === undefined ? raw : this.#source.refine(raw);
  }

  /** The next value that is ready and is not skipped, or `NOT_READY`. */
  #takeReady(): unknown {
    for (;;) {
      const raw = this.#source.poll();
      if (raw === NOT_READY || raw === FAILED) return NOT_READY;
      const value = this.#refine(raw);
      if (value !== SKIP) return value;
    }
  }

  #takeBoxed(): Promise<unknown[]> {
    const scope = currentScope();
    if (scope?.reason !== undefined) return failed(scope, scope.reason);
    const raw = this.#source.poll();
    if (raw === NOT_READY) return new BoxedWait(scope).on(this.#source, 'channel.receive');
    return raw === FAILED ? failed(scope, this.#source.failure()) : completed(scope, [raw]);
  }

  // The rest of a batch is taken on waking, so that it includes what was sent with the first.
  async #batch(max: number): Promise<T[]> {
    let value: unknown = SKIP;
    while (value === SKIP) value = this.#refine((await this.#takeBoxed())[0]);
    const values = [value as T];
    try {
      while (values.length < max && (value = this.#takeReady()) !== NOT_READY) {
        values.push(value as T);
      }
    } catch (error) {
      (this.#source as PipedSource).postpone(error);
    }
    return values;
  }
}

function first<T>(values: T[]): T {
  return values[0] as T;
}
