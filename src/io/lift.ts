import { ClosedError, MillraceError } from '../native/errors.js';
import type { BufferSequence } from './bytes.js';
import { sinkOf } from './lifted-sink.js';
import { composed } from './progress.js';
import { readAheadOf, readAheads, type ReadAhead } from './read-ahead.js';
import { read, readSome } from './read.js';
import { checkWithin } from './sequence.js';
import { isBufferSink } from './shape.js';
import type { BufferSink, BufferSource, Input, Output, ReadSource, WriteSink } from './stream.js';
import { write } from './write.js';

const ROOM = 64 * 1024;

/** Any input as a `ReadSource`, and so as a `ReadStream`. The two share what is read ahead. */
export function toReadSource(input: Input): ReadSource {
  return new SourceView(readAheadOf('toReadSource', input));
}

/** Any input as a `BufferSource`. What is pulled and not consumed stays with the input. */
export function toBufferSource(input: Input): BufferSource {
  return new SourceView(readAheadOf('toBufferSource', input));
}

/** Any output as a `WriteSink`, and so as a `WriteStream`. Its `end` calls the output's, if any. */
export function toWriteSink(output: Output): WriteSink {
  return sinkOf('toWriteSink', output);
}

/** Any output as a `BufferSink`. Each `commit` is written through before it resolves. */
export function toBufferSink(output: Output): BufferSink {
  return isBufferSink(output) ? output : new StagingSink(sinkOf('toBufferSink', output));
}

/** Every way to read an input, each starting with what was read ahead. */
export class SourceView implements ReadSource, BufferSource {
  readonly #ahead: ReadAhead;

  constructor(ahead: ReadAhead) {
    this.#ahead = ahead;
    readAheads.set(this, ahead);
  }

  readSome(buffers: BufferSequence): Promise<number> {
    return readSome(this, buffers);
  }

  read(buffers: BufferSequence): Promise<number> {
    return read(this, buffers);
  }

  pull(): Promise<readonly Uint8Array[]> {
    return composed(() => this.#ahead.exclusively('pull', () => this.#ahead.pull()));
  }

  consume(count: number): void {
    if (this.#ahead.busy) throw this.#ahead.refusal('consume');
    this.#ahead.consume(count);
  }
}

class StagingSink implements BufferSink {
  readonly #sink: WriteSink;
  #room: Buffer | undefined = undefined;
  #prepared = 0;
  #writing = false;
  #ended = false;

  constructor(sink: WriteSink) {
    this.#sink = sink;
  }

  prepare(): readonly Uint8Array[] {
    this.#checkFree('prepare');
    this.#prepared = ROOM;
    return [(this.#room ??= Buffer.alloc(ROOM))];
  }

  commit(count: number): Promise<void> {
    return composed(async () => {
      this.#checkFree('commit');
      checkWithin('commit', count, this.#prepared, 'prepared');
      this.#prepared = 0;
      this.#writing = true;
      try {
        await write(this.#sink, this.#room?.subarray(0, count) ?? []);
      } finally {
        this.#writing = false;
      }
    });
  }

  end(count = 0): Promise<void> {
    return composed(async () => {
      if (count !== 0) await this.commit(count);
      await this.#sink.end();
      this.#ended = true;
      this.#room = undefined;
    });
  }

  #checkFree(method: string): void {
    if (this.#ended) throw new ClosedError(`${method}: the stream has been ended`);
    if (this.#writing) throw new MillraceError('BUSY', `${method}: a commit is still waiting`);
  }
}
