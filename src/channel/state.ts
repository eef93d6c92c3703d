// Between calls: receivers wait only while the buffer is empty, and senders only while it is full.
// Both wait at once only for a `select` that offers to and receives from one rendezvous channel.
import { Enlisted, FAILED, NOT_READY, Queue, type Arm, type Choice } from '../task/internal.js';
import { closedError } from './closed.js';
import { Ring } from './ring.js';

/** What a waiting sender has to send. It keeps its place in the queue until all of it has gone. */
export interface Parcel<T> {
  readonly values: readonly T[];
  /** How many have gone. */
  sent: number;
}

/** What a receiver reads from: the arm that takes a value, and the channel's own state. */
export interface Source extends Arm {
  readonly closed: boolean;
  readonly size: number;
  readonly capacity: number;
  close(error: unknown): void;
}

/** The buffer and the waiters of a channel on one thread. As an arm, it receives. */
export class ChannelState<T> implements Source {
  closed = false;
  capacity: number;
  /** For whatever feeds the channel from outside, and must stop when it closes. */
  onClose: (() => void) | undefined = undefined;
  #cause: unknown = undefined;
  readonly #buffer = new Ring<T>();
  readonly #receivers = new Queue<Enlisted>();
  readonly #senders = new Queue<Enlisted<Parcel<T>>>();

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get size(): number {
    return this.#buffer.size;
  }

  trySend(value: T): boolean {
    if (this.#receivers.first !== undefined) this.#receivers.shift()!.choice.commit(value);
    else if (this.#buffer.size < this.capacity && !this.closed) this.#buffer.push(value);
    else return false;
    return true;
  }

  enlistSender(choice: Choice, parcel: Parcel<T>): Enlisted<Parcel<T>> {
    return new Enlisted(this.#senders, choice, parcel);
  }

  refusal({ values, sent }: Parcel<T>): unknown {
    return closedError('send', { cause: this.#cause, value: values[sent], transferred: sent });
  }

  poll(): unknown {
    if (this.#buffer.size > 0) {
      const value = this.#buffer.shift();
      if (this.#senders.first !== undefined) this.#admitSenders();
      return value;
    }
    if (this.#senders.first !== undefined) return this.#takeFromSender();
    return this.closed ? FAILED : NOT_READY;
  }

  failure(): unknown {
    return closedError('receive', { cause: this.#cause });
  }

  enlist(choice: Choice): Enlisted {
    return new Enlisted(this.#receivers, choice, undefined);
  }

  resize(capacity: number): void {
    this.capacity = capacity;
    this.#admitSenders();
  }

  close(error: unknown): void {
    if (this.closed) return;
    this.closed = true;
    this.#cause = error ?? undefined;
    for (let sender = this.#senders.shift(); sender; sender = this.#senders.shift()) {
      sender.choice.fail(this.refusal(sender.cargo));
    }
    while (this.#receivers.first !== undefined)
      this.#receivers.shift()!.choice.fail(this.failure());
    this.onClose?.();
  }

  #admitSenders(): void {
    while (this.#senders.first !== undefined && this.#buffer.size < this.capacity) {
      this.#buffer.push(this.#takeFromSender());
    }
  }

  #takeFromSender(): T {
    const sender = this.#senders.first!;
    const parcel = sender.cargo;
    const value = parcel.values[parcel.sent++] as T;
    if (parcel.sent === parcel.values.length) {
      this.#senders.remove(sender);
      sender.choice.commit(undefined);
    }
    return value;
  }
}
