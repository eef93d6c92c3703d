import type { WriteData } from '../io/bytes.js';
import type { WriteSink } from '../io/stream.js';
import type { MockOptions } from './gate.js';
import { MockReadStream } from './mock-input.js';
import { MockWriteSink } from './mock-output.js';

/** A mock in the shape of a socket: a `MockReadStream` that is also a `WriteSink`. */
export class MockStream extends MockReadStream implements WriteSink {
  /** Where its writes go. */
  readonly output: MockWriteSink;

  constructor(data?: WriteData, options?: MockOptions) {
    super(data, options);
    this.output = new MockWriteSink(options);
  }

  /** The same as `output.expect`. */
  expect(data: WriteData): void {
    this.output.expect(data);
  }

  writeSome(data: WriteData): Promise<number> {
    return this.output.writeSome(data);
  }

  write(data: WriteData): Promise<void> {
    return this.output.write(data);
  }

  end(data?: WriteData): Promise<void> {
    return this.output.end(data);
  }

  /** @throws {MillraceError} `MISMATCH` if anything is left to be read or written. */
  override verify(): void {
    super.verify();
    this.output.verify();
  }

  override async close(): Promise<void> {
    await Promise.all([super.close(), this.output.close()]);
  }
}
