import { PORTABLE, type Portable } from '../../codec/index.js';
import { isCanceled } from '../../task/index.js';
import { currentScope, FAILED, NOT_READY } from '../../task/internal.js';
import { timeAllowed } from '../limit.js';
import { SourceReceiver } from '../receiver.js';
import type { WaitOptions } from '../types.js';
import { handleOf, RECEIVER } from './handle.js';
import type { Link } from './link.js';
import { SharedSource, type Receipt } from './source.js';
import type { SharedHandle } from './types.js';

/** The receiving end of a shared channel. */
export class LinkReceiver<T> extends SourceReceiver<T> {
  readonly #source: SharedSource;
  readonly #patient: SourceReceiver<T>;

  constructor(link: Link) {
    super(new SharedSource(link, false));
    this.#source = new SharedSource(link, true);
    this.#patient = new SourceReceiver(this.#source);
  }

  get [PORTABLE](): Portable {
    const { link } = this.#source;
    return { name: link.name, role: RECEIVER, link };
  }

  override receive(options?: WaitOptions): Promise<T> {
    return this.#patient.receive(options);
  }

  override [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return this.#patient[Symbol.asyncIterator]();
  }

  receiveSync(options?: WaitOptions): T {
    const ms = options === undefined ? Infinity : timeAllowed('receiveSync', options);
    if (isCanceled()) throw currentScope()!.reason;
    const value = this.#source.poll();
    if (value === FAILED) throw this.#source.failure();
    return value === NOT_READY ? this.#block(ms) : (value as T);
  }

  toHandle(): SharedHandle<never> {
    return handleOf(this[PORTABLE]);
  }

  #block(ms: number): T {
    let receipt: Receipt | undefined;
    let outcome: { value: unknown } | { error: unknown } | undefined;
    const reason = this.#source.link.block('receiveSync', ms, () => {
      receipt = this.#source.enlist({
        commit: (value) => (outcome = { value }),
        fail: (error) => (outcome = { error }),
      });
      return receipt.ticket;
    });
    receipt!.withdraw();
    if (outcome === undefined) throw reason;
    if ('error' in outcome) throw outcome.error;
    return outcome.value as T;
  }
}
