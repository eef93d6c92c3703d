import { LimitError, type ProtocolError } from '../../native/errors.js';
import { ENTRY_WORDS, STOP_TAPE_FULL, TAPE_HEAD } from '../../native/layout.js';
import { RawParser, tape } from '../../native/resp.js';
import { Appetite } from './appetite.js';
import { ReplyBuilder, type ReplySink } from './builder.js';

const MAX_DEPTH = 128;
const FIRST_SIZE = 16 * 1024;
/** The buffer grows to this when reads keep filling it, and further only for one long value. */
const BUSY_SIZE = 512 * 1024;

/** How many decoders are reading the thread's tape. A sink runs users' code, which may start one. */
let readers = 0;

/** Turns a server's bytes into replies. Between reads it keeps only the one unfinished token. */
export class Decoder {
  /** Bytes are read into `input`, from `end` on. There is always room. */
  input = Buffer.allocUnsafeSlow(FIRST_SIZE);
  end = 0;
  #start = 0;
  #reading = false;
  readonly #parser: RawParser;
  readonly #builder: ReplyBuilder;
  readonly #appetite = new Appetite();

  constructor(sink: ReplySink, maxReplySize: number) {
    this.#parser = new RawParser(maxReplySize, MAX_DEPTH);
    this.#builder = new ReplyBuilder(sink);
  }

  /** Whether the bytes so far end inside a reply. */
  get unfinished(): boolean {
    return this.end > this.#start || this.#builder.busy;
  }

  /**
   * Takes `count` new bytes, and passes on every reply that they complete. Gives the fault that
   * follows those, if there is one, after which the decoder is of no further use.
   */
  commit(count: number): LimitError | ProtocolError | undefined {
    if (this.#reading) throw new Error('a decoder of a reply called the client that it reads for');
    const outerTape = readers++ > 0 ? tape.slice(0, Math.max(tape[0]!, TAPE_HEAD)) : undefined;
    this.#reading = true;
    try {
      return this.#read(count);
    } catch (error) {
      if (error instanceof LimitError) return error;
      throw error;
    } finally {
      this.#reading = false;
      readers--;
      if (outerTape !== undefined) tape.set(outerTape);
    }
  }

  close(): void {
    this.#parser.close();
  }

  #read(count: number): LimitError | ProtocolError | undefined {
    const end = this.end + count;
    let start = this.#start;
    do {
      const fault = this.#parser.parse(this.input, start, end);
      this.#builder.read(this.input);
      const stop =
        fault ?? this.#appetite.check(this.#builder.growing, (tape[0]! - TAPE_HEAD) / ENTRY_WORDS);
      if (stop !== undefined) return stop;
      start = tape[1]!;
    } while (tape[3] === STOP_TAPE_FULL);
    this.#keep(start, end, tape[2]!);
    return undefined;
  }

  #keep(start: number, end: number, needed: number): void {
    const old = this.input;
    const kept = end - start;
    let size = old.length;
    // A long value that can finish where it lies is not moved, unless the buffer should shrink.
    if (needed > FIRST_SIZE && start + needed <= size && (size <= BUSY_SIZE || start === 0)) {
      this.#start = start;
      this.end = end;
      return;
    }
    if (kept === size) {
      // Doubling, rather than trusting an announced length, makes memory follow what has come.
      size = Math.min(2 * size, needed > BUSY_SIZE ? needed : Infinity);
    } else if (size > BUSY_SIZE) {
      if (kept < BUSY_SIZE && needed <= BUSY_SIZE) size = BUSY_SIZE;
    } else if (end === size) {
      size = Math.min(2 * size, BUSY_SIZE);
    }
    if (size !== old.length) this.input = Buffer.allocUnsafeSlow(size);
    if (kept > 0 && (start > 0 || this.input !== old)) old.copy(this.input, 0, start, end);
    this.#start = 0;
    this.end = kept;
  }
}
