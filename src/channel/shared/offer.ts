import { Encoder, type Portable } from '../../codec/index.js';
import { ENDED } from '../../native/layout.js';
import { FAILED, NOT_READY, type Arm, type Choice, type Enlistment } from '../../task/internal.js';
import { inTransit, startGroup, type Link } from './link.js';

/** The arm that sends one value. It sends in this thread's own call, so only if it is chosen. */
export class OfferArm implements Arm {
  readonly #link: Link;
  readonly #value: unknown;
  readonly #bytes: Uint8Array<ArrayBuffer>;
  readonly #ends: Portable[] | undefined;

  constructor(link: Link, value: unknown) {
    const encoder = Encoder.acquire(false);
    try {
      encoder.value(value);
      this.#bytes = encoder.copy();
      this.#ends = encoder.ends;
    } finally {
      encoder.release();
    }
    this.#link = link;
    this.#value = value;
    link.enrol();
  }

  poll(): unknown {
    startGroup();
    return this.#send(0);
  }

  failure(): unknown {
    return this.#link.refusal('send', { value: this.#value, transferred: 0 });
  }

  enlist(choice: Choice): Enlistment {
    const link = this.#link;
    const ticket = link.enlist(true, {
      look: () => {
        const result = this.#send(ticket);
        if (result === NOT_READY) return;
        link.withdraw(ticket);
        if (result === FAILED) choice.fail(this.failure());
        else choice.commit(undefined);
      },
    });
    return { withdraw: () => void link.withdraw(ticket) };
  }

  #send(ticket: number): unknown {
    const { gateway, member } = this.#link;
    inTransit(this.#ends, true);
    const result = gateway.direct.send(this.#bytes.buffer, member, this.#bytes.length, 0, ticket);
    if (result === 0) return undefined;
    inTransit(this.#ends, false);
    return result === ENDED ? FAILED : NOT_READY;
  }
}
