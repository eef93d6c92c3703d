import type { CanceledError } from '../native/errors.js';
import type { Scope } from './scope.js';
import { Wait } from './wait.js';

/** A member of at most one `Queue`. */
export interface Queued<N> {
  ahead: N | undefined;
  behind: N | undefined;
}

/** An intrusive first-in, first-out list, from which any member can leave in constant time. */
export class Queue<N extends Queued<N>> {
  first: N | undefined = undefined;
  #last: N | undefined = undefined;

  push(node: N): void {
    const last = this.#last;
    node.ahead = last;
    if (last === undefined) this.first = node;
    else last.behind = node;
    this.#last = node;
  }

  /** Does nothing if the node has left already. */
  remove(node: N): void {
    const { ahead, behind } = node;
    if (ahead !== undefined) ahead.behind = behind;
    else if (this.first === node) this.first = behind;
    else return;
    if (behind !== undefined) behind.ahead = ahead;
    else this.#last = ahead;
    node.ahead = node.behind = undefined;
  }

  shift(): N | undefined {
    const node = this.first;
    if (node !== undefined) this.remove(node);
    return node;
  }
}

/** A wait that stands in a queue, and leaves it when cancelled. */
export class QueuedWait<T> extends Wait<T> {
  ahead: QueuedWait<T> | undefined = undefined;
  behind: QueuedWait<T> | undefined = undefined;
  readonly #queue: Queue<QueuedWait<T>>;
  readonly #description: string;

  constructor(scope: Scope | undefined, queue: Queue<QueuedWait<T>>, description: string) {
    super(scope);
    this.#queue = queue;
    this.#description = description;
    queue.push(this);
  }

  cancel(reason: CanceledError): void {
    this.#queue.remove(this);
    this.reject(reason);
  }

  describe(): string {
    return this.#description;
  }
}
