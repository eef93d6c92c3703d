import type { WriteData } from '../bytes.js';
import { SourceView } from '../lift.js';
import { readAheadOf } from '../read-ahead.js';
import type { ByteSink, ByteSource } from '../stream.js';

/** An input and an output as one stream. */
export class JoinedStream extends SourceView implements ByteSource, ByteSink {
  readonly #source: ByteSource;
  readonly #sink: ByteSink;

  constructor(source: ByteSource, sink: ByteSink) {
    super(readAheadOf('a duplex stream', source));
    this.#source = source;
    this.#sink = sink;
  }

  writeSome(data: WriteData): Promise<number> {
    return this.#sink.writeSome(data);
  }

  write(data: WriteData): Promise<void> {
    return this.#sink.write(data);
  }

  end(data?: WriteData): Promise<void> {
    return this.#sink.end(data);
  }

  async close(): Promise<void> {
    await Promise.all([this.#source.close(), this.#sink.close()]);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
