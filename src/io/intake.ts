import type { Scope } from '../task/internal.js';

/** A read that is waiting its turn. */
export interface Reader {
  /** Another `take` is worth trying. */
  retry(): void;
}

/**
 * A stream as its readers see it: first wait, then read. A reader that waits this way needs no
 * buffer meanwhile, and can stop waiting with nothing lost.
 */
export interface Intake {
  /** What it reads from, for messages. */
  readonly name: string;
  /** Reads what has come: a count, 0 at the end, or `NOT_YET`. Throws the stream's errors. */
  take(buffer: Uint8Array, start: number, end: number): number;
  /** Follows `NOT_YET`. `reader.retry` is called once, later. */
  wait(reader: Reader, scope: Scope | undefined): void;
  /** Takes back a `wait`. */
  withdraw(): void;
}

/** The key under which millrace's own streams offer their `Intake`. */
export const intake = Symbol('intake');
