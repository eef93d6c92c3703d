import { LimitError } from '../../native/errors.js';

/** A reply is left alone until it has this many values, so that ordinary ones cost nothing. */
const UNWATCHED_VALUES = 8192;
/** V8 ends the process, rather than throwing, when an array grows much past this. */
const MOST_VALUES = 2 ** 26;

/**
 * Stops a reply before its values exhaust the heap, which would end the process. `maxReplySize`
 * cannot do that: three bytes on the wire can stand for an object of hundreds.
 */
export class Appetite {
  #reply: object | undefined = undefined;
  #values = 0;
  #ceiling = 0;

  /** After each tape. `reply` stands for the one that is unfinished, if any is. */
  check(reply: object | undefined, entries: number): LimitError | undefined {
    if (reply !== this.#reply) this.#values = this.#ceiling = 0;
    this.#reply = reply;
    if (reply === undefined || (this.#values += entries) <= UNWATCHED_VALUES) return undefined;
    if (this.#values > MOST_VALUES) return new LimitError(`a reply has over ${MOST_VALUES} values`);

    // Loaded on demand, since it is slow to load and few replies are this large.
    const { getHeapStatistics } = process.getBuiltinModule('node:v8');
    const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
    this.#ceiling ||= used + (limit - used) / 3;
    if (used <= this.#ceiling) return undefined;
    const remedy = 'read it in parts, or raise --max-old-space-size';
    return new LimitError(`a reply would take over a third of the free heap; ${remedy}`);
  }
}
