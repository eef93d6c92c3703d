import { addon } from './addon.js';
import { LimitError, ProtocolError } from './errors.js';
import { ENTRY_WORDS, TAPE_HEAD } from './layout.js';

const TAPE_ENTRIES = 4096;

/**
 * Where every parser of this thread writes, so it is read before the next `parse`. Its head is
 * the end of the entries, the offset of the first input byte to keep, how many bytes from there
 * would finish a string, and why parsing stopped.
 */
export const tape = new Int32Array(TAPE_HEAD + TAPE_ENTRIES * ENTRY_WORDS);

/** The native RESP parser. It keeps its place between calls, and nothing of the input. */
export class RawParser {
  #handle: number;

  constructor(maxReplySize: number, maxDepth: number) {
    this.#handle = addon().parserOpen(maxReplySize, maxDepth);
  }

  /** Fills `tape`. Gives the fault that stopped it, if one did; what precedes that is valid. */
  parse(input: Uint8Array, start: number, end: number): LimitError | ProtocolError | undefined {
    const failure = addon().parserParse(this.#handle, input, start, end, tape);
    if (failure === null) return undefined;
    return failure.overLimit ? new LimitError(failure.message) : new ProtocolError(failure.message);
  }

  close(): void {
    if (this.#handle !== 0) addon().parserClose(this.#handle);
    this.#handle = 0;
  }
}

/** Writes `text` as a RESP bulk string, in one pass, and gives the size of that. */
export function writeBulkText(
  buffer: Uint8Array,
  start: number,
  text: string,
  likelySize: number,
): number {
  return addon().writeBulkText(buffer, start, text, likelySize);
}
