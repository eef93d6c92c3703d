import { types } from 'node:util';
import { RETURNED, STREAMING, THREW, YIELDED } from '../native/layout.js';
import { Latch, Scope, type Owner } from '../task/internal.js';
import type { JobFunction } from './modules.js';
import { CREDIT_SIZE, WINDOW } from './stream.js';

/** The worker that runs a job. */
interface Host {
  /** Throws if the value cannot be cloned. */
  report(job: Job, kind: number, value: unknown): void;
  finish(job: Job, kind: number, value: unknown): void;
}

/** A job on its worker: a task with no parent on this thread. */
export class Job implements Owner {
  readonly party: number;
  readonly token: number;
  readonly scope: Scope = new Scope(undefined, this, 'a job');
  readonly #host: Host;
  #credit = WINDOW;
  #credited: Latch | undefined = undefined;

  constructor(host: Host, party: number, token: number) {
    this.#host = host;
    this.party = party;
    this.token = token;
  }

  run(fn: JobFunction, args: unknown[]): void {
    this.scope.label = fn;
    this.scope.run(() => {
      const result = fn(...args);
      return isAsyncGenerator(result) ? this.#stream(result) : result;
    });
  }

  credit(): void {
    this.#credit += CREDIT_SIZE;
    this.#credited?.raise();
  }

  scopeFinished({ outcome, result }: Scope): boolean {
    this.#host.finish(this, outcome === 'fulfilled' ? RETURNED : THREW, result);
    return false;
  }

  async #stream(values: AsyncGenerator<unknown>): Promise<void> {
    const credited = (this.#credited = new Latch());
    this.#host.report(this, STREAMING, undefined);
    for await (const value of values) {
      this.#host.report(this, YIELDED, value);
      credited.up = --this.#credit > 0;
      await credited.wait('the reader of the stream');
    }
  }
}

function isAsyncGenerator(value: unknown): value is AsyncGenerator<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return Symbol.asyncIterator in value && types.isGeneratorObject(value);
}
