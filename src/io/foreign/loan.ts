import { ClosedError } from '../../native/errors.js';
import { spawn, type Task } from '../../task/index.js';
import { checkOptions, outsideTasks } from '../../task/internal.js';
import { checkFlag } from '../options.js';
import type { ReadAhead } from '../read-ahead.js';
import { closeIfAble, cutShort } from '../shape.js';

/** Options of the adapters to Node and Web streams. */
export interface AdapterOptions {
  /**
   * Whether the adapted stream is closed along with the adapter. By default it is if the adapter is
   * destroyed, cancelled or failed, or is a duplex; one half's clean end leaves the other in use.
   */
  close?: boolean | undefined;
}

const CHUNK_SIZE = 64 * 1024;

/** A stream in the hands of an adapter, whose operations belong to no task of the user's. */
export class Loan {
  readonly #stream: unknown;
  readonly #close: boolean | undefined;
  readonly #running = new Set<Task<unknown>>();
  readonly #writes: boolean;
  #over = false;

  constructor(
    caller: string,
    stream: unknown,
    options: AdapterOptions | undefined,
    writes = false,
  ) {
    checkOptions(caller, options, ['close']);
    this.#stream = stream;
    this.#writes = writes;
    this.#close = checkFlag(`${caller}: close`, options?.close);
  }

  get over(): boolean {
    return this.#over;
  }

  run<T>(operation: () => Promise<T>): Promise<T> {
    if (this.#over) return Promise.reject(new ClosedError('the adapter has been closed'));
    return outsideTasks(() => {
      const task = spawn(operation);
      this.#running.add(task);
      return task.finally(() => this.#running.delete(task));
    });
  }

  /** The next chunk, in memory of its own; `null` at the end, or once the loan is over. */
  read(ahead: ReadAhead): Promise<Uint8Array | null> {
    return this.run(() =>
      ahead.exclusively('read', async () => {
        if (ahead.size === 0) await ahead.fill();
        if (this.#over || ahead.size === 0) return null;
        const chunk = new Uint8Array(ahead.view().subarray(0, CHUNK_SIZE));
        ahead.drop(chunk.length);
        return chunk;
      }),
    );
  }

  /** Cancels what is waiting, and closes the stream if that is due. Only the first call counts. */
  finish(clean: boolean): Promise<void> {
    return outsideTasks(() => this.#finish(clean));
  }

  async #finish(clean: boolean): Promise<void> {
    if (this.#over) return;
    this.#over = true;
    const stopping = Promise.allSettled([...this.#running].map((task) => task.cancel()));
    // Closing does not wait for that, since it is what ends a wait that knows nothing of cancellation.
    if (this.#close ?? !clean) {
      if (this.#writes && !clean) (this.#stream as { [cutShort]?(): void })[cutShort]?.();
      await closeIfAble(this.#stream);
    }
    await stopping;
  }
}
