import { Decoder } from '../../codec/index.js';
import { ENDED, RECORD_HEAD } from '../../native/layout.js';
import { FAILED, NOT_READY, type Choice, type Enlistment } from '../../task/internal.js';
import type { Source } from '../state.js';
import { startGroup, type Link, type Pending } from './link.js';

export class Receipt implements Enlistment, Pending {
  readonly ticket: number;
  readonly #source: SharedSource;
  readonly #choice: Choice;

  constructor(source: SharedSource, choice: Choice) {
    this.#source = source;
    this.#choice = choice;
    this.ticket = source.link.enlist(false, this);
  }

  look(): void {
    const source = this.#source;
    const value = source.take(0, this.ticket);
    if (value === NOT_READY) return;
    if (value === FAILED) {
      this.withdraw();
      this.#choice.fail(source.failure());
    } else {
      source.link.untrack(this.ticket);
      this.#choice.commit(value);
    }
  }

  withdraw(): void {
    this.#source.link.withdraw(this.ticket);
  }
}

/** The arm that receives from a shared channel. */
export class SharedSource implements Source {
  readonly link: Link;
  readonly #patient: boolean;
  #unreadable: unknown = undefined;

  /** A `patient` one is for callers that would otherwise wait, and spins for a moment first. */
  constructor(link: Link, patient: boolean) {
    this.link = link;
    this.#patient = patient;
  }

  get closed(): boolean {
    return this.link.closed;
  }

  get size(): number {
    return this.link.size;
  }

  get capacity(): number {
    return this.link.capacity;
  }

  close(error: unknown): void {
    this.link.close(error);
  }

  poll(): unknown {
    startGroup();
    if (this.link.isReceiveAhead()) return NOT_READY;
    return this.take(this.#patient ? this.link.maySpin : 0, 0);
  }

  take(spin: 0 | 1, ticket: number): unknown {
    const { gateway, member, claimEnd } = this.link;
    const length = gateway.direct.receive(gateway.inbox.buffer, member, spin, ticket);
    if (length < 0) return length === ENDED ? FAILED : NOT_READY;
    try {
      return new Decoder(gateway.record(length), RECORD_HEAD, claimEnd).value();
    } catch (error) {
      this.#unreadable = error;
      return FAILED;
    }
  }

  failure(): unknown {
    const error = this.#unreadable ?? this.link.refusal('receive');
    this.#unreadable = undefined;
    return error;
  }

  enlist(choice: Choice): Receipt {
    return new Receipt(this, choice);
  }
}
