import { ClosedError } from '../native/errors.js';
import { Mutex } from '../task/index.js';
import { piecesToFill, piecesToWrite, type WriteData } from './bytes.js';
import { BufferCursor } from './cursor.js';
import { composed, paced, throwIfCanceled, transferredBy, withTransferred } from './progress.js';
import { copyPieces, sizeOf } from './sequence.js';
import { checkMoved, checkOutput, hasMethods, isWriteSink, isWriteStream } from './shape.js';
import type { BufferSink, Output, WriteSink } from './stream.js';

const lifted = new WeakMap<object, LiftedSink>();

/** The one `LiftedSink` of an output, in whose queue all its writers stand. */
export function liftedSinkOf(output: Output): LiftedSink {
  let sink = lifted.get(output);
  if (sink === undefined) lifted.set(output, (sink = new LiftedSink(output)));
  return sink;
}

/** The output itself, if it is a `WriteSink`. */
export function sinkOf(caller: string, output: Output): WriteSink {
  checkOutput(caller, output);
  return isWriteSink(output) ? output : liftedSinkOf(output);
}

/** The room that a sink lends, which is never none. */
export function roomIn(sink: BufferSink): Uint8Array[] {
  const room = piecesToFill('prepare', sink.prepare());
  if (room.length === 0) throw new RangeError('prepare() must give room for at least one byte');
  return room;
}

/** A `WriteSink` over any output. Its operations take turns, in the order of their calls. */
export class LiftedSink implements WriteSink {
  readonly #output: Output;
  readonly #turns = new Mutex();
  #state: 'open' | 'ending' | 'ended' = 'open';

  constructor(output: Output) {
    this.#output = output;
  }

  writeSome(data: WriteData): Promise<number> {
    return this.inTurn('writeSome', data, async (cursor) => {
      this.checkOpen();
      if (!cursor.done) await this.#step(cursor);
      return cursor.consumed;
    });
  }

  write(data: WriteData): Promise<void> {
    return this.inTurn('write', data, async (cursor) => {
      this.checkOpen();
      while (!cursor.done) await this.#step(cursor);
    });
  }

  end(data: WriteData = []): Promise<void> {
    return this.inTurn('end', data, async (cursor) => {
      if (!cursor.done) this.checkOpen();
      while (!cursor.done) await this.#step(cursor);
      if (this.#state === 'ended') return;
      throwIfCanceled();
      this.#state = 'ending';
      if (hasMethods(this.#output, 'end')) await (this.#output as BufferSink).end();
      this.#state = 'ended';
    });
  }

  protected checkOpen(): void {
    if (this.#state !== 'open') throw new ClosedError('could not write: the stream has been ended');
  }

  protected inTurn<T>(
    caller: string,
    data: WriteData,
    body: (cursor: BufferCursor) => Promise<T>,
  ): Promise<T> {
    return composed(async () => {
      const cursor = new BufferCursor(piecesToWrite(caller, data));
      try {
        return await this.#turns.withLock(() => body(cursor));
      } catch (error) {
        throw withTransferred(caller, error, cursor.consumed);
      }
    });
  }

  async #step(cursor: BufferCursor): Promise<void> {
    throwIfCanceled();
    const output = this.#output;
    if (isWriteStream(output)) {
      const window = cursor.window();
      const size = sizeOf(window);
      cursor.consume(checkMoved('writeSome', await output.writeSome(window), 1, size));
    } else {
      const room = roomIn(output);
      const count = copyPieces(room, cursor.window(sizeOf(room)));
      try {
        await output.commit(count);
      } catch (error) {
        cursor.consume(transferredBy(error, count));
        throw error;
      }
      cursor.consume(count);
    }
    await paced(undefined);
  }
}
