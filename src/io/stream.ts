import type { BufferSequence, WriteData } from './bytes.js';

/** A source of bytes that reads into the caller's memory. */
export interface ReadStream {
  /** Reads at least one byte. Gives 0 only at the end of the stream, or for an empty sequence. */
  readSome(buffers: BufferSequence): Promise<number>;
}

/** A destination for bytes that may take only some of them at a time. */
export interface WriteStream {
  /** Writes at least one byte, perhaps not all, and gives the count: 0 only for empty data. */
  writeSome(data: WriteData): Promise<number>;
}

/** A destination for bytes that takes whole messages, and can be ended. */
export interface WriteSink extends WriteStream {
  /** Writes all of `data`, or rejects. */
  write(data: WriteData): Promise<void>;
  /** Writes `data`, if given, and ends the stream. Nothing may follow. */
  end(data?: WriteData): Promise<void>;
}
