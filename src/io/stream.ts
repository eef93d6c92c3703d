import type { BufferSequence, WriteData } from './bytes.js';

/** A source of bytes that reads into the caller's memory. */
export interface ReadStream {
  /**
   * Reads at least one byte. Gives 0 only at the end of the stream, or for an empty sequence.
   *
   * Cancellation: safe. A cancelled read has taken nothing.
   */
  readSome(buffers: BufferSequence): Promise<number>;
}

/** A source of bytes that can fill the caller's memory to the last byte. */
export interface ReadSource extends ReadStream {
  /**
   * Fills all of `buffers` and gives their size, or rejects: with `EOF` if the stream ends first.
   *
   * Cancellation: `error.transferred` bytes are in `buffers`.
   */
  read(buffers: BufferSequence): Promise<number>;
}

/** A source of bytes that lends its own memory. */
export interface BufferSource {
  /**
   * Lends at least one byte, or none at the end. The same bytes come first until consumed.
   *
   * Cancellation: safe. A cancelled pull has taken nothing.
   */
  pull(): Promise<readonly Uint8Array[]>;
  /** Is done with the first `count` of the bytes pulled, whose memory may then be used again. */
  consume(count: number): void;
}

/** A destination for bytes that may take only some of them at a time. */
export interface WriteStream {
  /**
   * Writes at least one byte, perhaps not all, and gives the count: 0 only for empty data.
   *
   * Cancellation: safe. A write that rejects as cancelled has written nothing.
   */
  writeSome(data: WriteData): Promise<number>;
}

/** A destination for bytes that takes whole messages, and can be ended. */
export interface WriteSink extends WriteStream {
  /**
   * Writes all of `data`, or rejects.
   *
   * Cancellation: `error.transferred` bytes were written.
   */
  write(data: WriteData): Promise<void>;
  /**
   * Writes `data`, if given, and ends the stream. Nothing may follow.
   *
   * Cancellation: as for `write`.
   */
  end(data?: WriteData): Promise<void>;
}

/** A destination for bytes that lends its own memory to be filled. */
export interface BufferSink {
  /** Lends room for at least one byte, until the next `commit` or `end`. */
  prepare(): readonly Uint8Array[];
  /**
   * Writes the first `count` bytes of that room, or rejects with how many were `transferred`.
   *
   * Cancellation: `error.transferred` bytes were written.
   */
  commit(count: number): Promise<void>;
  /**
   * Commits `count` bytes, if given, and ends the stream. Nothing may follow.
   *
   * Cancellation: as for `commit`.
   */
  end(count?: number): Promise<void>;
}

/** Any of the three interfaces that give bytes. */
export type Input = ReadStream | BufferSource;

/** Any of the three interfaces that take bytes. */
export type Output = WriteStream | BufferSink;

/** Something that holds a resource. */
export interface Closable extends AsyncDisposable {
  /** Lets go of it. Operations that are waiting, and later ones, reject with `CLOSED`. */
  close(): Promise<void>;
}

/** An input of millrace's making, which can be read in every way. */
export interface ByteSource extends ReadSource, BufferSource, Closable {}

/** An output of millrace's making. Closing it before its `end` gives up what is unwritten. */
export interface ByteSink extends WriteSink, Closable {}
