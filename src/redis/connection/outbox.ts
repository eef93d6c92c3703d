import type { MillraceError } from '../../native/errors.js';
import { Encoder } from '../protocol/encoder.js';
import { PendingQueue, type Pending } from './pending.js';

/** With dropped calls in the queue, one write looks this far ahead for the first of them. */
const LOOKAHEAD = 256 * 1024;
/** Small calls dropped around one large one never amount to half of the bytes. */
const MOST_DROPPED = 65_536;

/** The calls that have not been sent, and their bytes. It outlives any one link. */
export class Outbox {
  readonly encoder: Encoder;
  readonly queue = new PendingQueue();
  /** The unwritten rest of a call that has left the queue. It leads the encoder's bytes. */
  #owed = 0;
  /** The bytes of calls that were settled while in the queue. */
  #dropped = 0;
  #droppedCalls = 0;

  constructor(maxBytes: number) {
    this.encoder = new Encoder(maxBytes);
  }

  /** The calls that are still to be sent. */
  get waiting(): number {
    return this.queue.length - this.#droppedCalls;
  }

  /** How many bytes, from the encoder's start, may be written now. */
  writable(): number {
    if (this.#dropped === 0) return this.encoder.size;
    while (this.#owed === 0 && this.queue.first?.settled) {
      const { size } = this.queue.shift()!;
      this.#dropped -= size;
      this.#droppedCalls--;
      this.encoder.consume(size);
    }
    let size = this.#owed;
    for (let call = this.queue.first; call?.settled === false; call = call.following) {
      size += call.size;
      if (size > LOOKAHEAD) break;
    }
    return size;
  }

  /** Records a write. A call counts as sent from its first byte, and moves to `inFlight`. */
  wrote(count: number, inFlight: PendingQueue): void {
    this.encoder.consume(count);
    let covered = this.#owed;
    while (covered < count) {
      const call = this.queue.shift()!;
      call.written = true;
      inFlight.push(call);
      covered += call.size;
    }
    this.#owed = covered - count;
  }

  /** The link is gone. Its calls fail for `cause`, but for those that go back to the front. */
  takeBack(inFlight: PendingQueue, mayResend: boolean, cause: MillraceError): void {
    // The next link must not begin in the middle of a command.
    this.encoder.consume(this.#owed);
    this.#owed = 0;
    const { queue } = this;
    const waiting = queue.length;
    const resent: Uint8Array[] = [];
    const lost: Pending[] = [];
    for (let call = inFlight.shift(); call !== undefined; call = inFlight.shift()) {
      const bytes = mayResend ? call.rewind() : undefined;
      if (bytes === undefined) {
        lost.push(call);
      } else {
        resent.push(bytes);
        queue.push(call);
      }
    }
    if (resent.length > 0) {
      this.encoder.prepend(resent);
      for (let i = 0; i < waiting; i++) queue.push(queue.shift()!);
    }
    for (const call of lost) call.fail(cause);
  }

  /** `call` was settled before it was sent, and so never will be. */
  drop(call: Pending): void {
    this.#dropped += call.size;
    this.#droppedCalls++;
  }

  /** Frees the room of dropped calls once that is half of it all, which keeps the cost linear. */
  sweep(): void {
    const { encoder, queue } = this;
    if (this.#dropped === 0) return;
    if (2 * this.#dropped < encoder.size && this.#droppedCalls < MOST_DROPPED + this.waiting)
      return;
    let from = encoder.start + this.#owed;
    let to = from;
    for (let left = queue.length; left > 0; left--) {
      const call = queue.shift()!;
      if (!call.settled) {
        if (to !== from) encoder.bytes.copyWithin(to, from, from + call.size);
        to += call.size;
        queue.push(call);
      }
      from += call.size;
    }
    this.#dropped = this.#droppedCalls = 0;
    encoder.end = to;
    encoder.consume(0);
  }
}
