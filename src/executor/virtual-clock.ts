import type { Alarm, Clock } from '../task/internal.js';

interface Entry {
  readonly due: number;
  /** Breaks ties, so that alarms for one moment ring in the order in which they were set. */
  readonly order: number;
  readonly ring: () => void;
  /** Its place in the heap, or -1 once it has left. */
  index: number;
}

function precedes(a: Entry, b: Entry): boolean {
  return a.due < b.due || (a.due === b.due && a.order < b.order);
}

/** A clock that moves only when it is told to. Its alarms are a binary heap. */
export class VirtualClock implements Clock {
  /** Milliseconds since the clock was made. */
  elapsed = 0;
  readonly #epoch: number;
  readonly #onAlarmSet: () => void;
  readonly #heap: Entry[] = [];
  #order = 0;

  constructor(epoch: number, onAlarmSet: () => void) {
    this.#epoch = epoch;
    this.#onAlarmSet = onAlarmSet;
  }

  now(): number {
    return this.#epoch + this.elapsed;
  }

  after(ms: number, ring: () => void): Alarm {
    const entry: Entry = { due: this.elapsed + ms, order: this.#order++, ring, index: -1 };
    if (ms !== Infinity) {
      this.#place(entry, this.#heap.push(entry) - 1);
      this.#onAlarmSet();
    }
    return { stop: () => this.#remove(entry) };
  }

  /** Moves to the earliest alarm and rings it, unless there is none due by `limit`. */
  ringNext(limit: number): boolean {
    const entry = this.#heap[0];
    if (entry === undefined || entry.due > limit) return false;
    this.#remove(entry);
    this.elapsed = Math.max(this.elapsed, entry.due);
    entry.ring();
    return true;
  }

  #remove(entry: Entry): void {
    if (entry.index < 0) return;
    const last = this.#heap.pop()!;
    if (last !== entry) this.#place(last, entry.index);
    entry.index = -1;
  }

  /** Puts `entry` where it belongs, given a hole at `hole`. */
  #place(entry: Entry, hole: number): void {
    const heap = this.#heap;
    const fillFrom = (from: number): void => {
      (heap[hole] = heap[from]!).index = hole;
      hole = from;
    };
    while (hole > 0 && precedes(entry, heap[(hole - 1) >> 1]!)) fillFrom((hole - 1) >> 1);
    for (let child = 2 * hole + 1; child < heap.length; child = 2 * hole + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1]!, heap[child]!)) child++;
      if (!precedes(heap[child]!, entry)) break;
      fillFrom(child);
    }
    (heap[hole] = entry).index = hole;
  }
}
