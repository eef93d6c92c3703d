import { isBytes, type WriteData } from '../../io/bytes.js';
import { BufferCursor } from '../../io/cursor.js';
import { roomIn } from '../../io/lifted-sink.js';
import { composed } from '../../io/progress.js';
import { copyPieces, sizeOf } from '../../io/sequence.js';
import {
  checkMoved,
  checkOutput,
  hasMethods,
  isBufferSink,
  isWriteSink,
  isWriteStream,
} from '../../io/shape.js';
import type { BufferSink, Output, WriteStream } from '../../io/stream.js';
import { checkFunction, checkOptions, kindOf } from '../../task/internal.js';
import {
  demand,
  demandBytes,
  pattern,
  refusal,
  tryRules,
  type ContractOptions,
  type Rule,
} from './rules.js';

/** A new stream, and the way to learn what reached its other end. */
export interface ObservedOutput {
  stream: Output;
  /** Called once, after the last write, and after `end` if the stream has one. */
  written(): Uint8Array | PromiseLike<Uint8Array>;
}

type Rig = () => Promise<ObservedOutput>;

/**
 * Checks a stream against each of `WriteStream`, `WriteSink` and `BufferSink` that it has the
 * methods of, and gives the rules that it kept. The other end of what `open` makes must keep
 * reading. A stream that has `close` is closed after use.
 *
 * Cancellation: no further rule is tried.
 * @throws {MillraceError} `CONTRACT`, listing every rule that was broken.
 */
export function checkWriteContract(
  open: () => ObservedOutput | PromiseLike<ObservedOutput>,
  options?: ContractOptions,
): Promise<string[]> {
  const caller = 'checkWriteContract';
  return composed(() => {
    checkFunction(`${caller}: the first argument`, open);
    checkOptions(caller, options, ['timeout']);
    const rigOf = (own: (stream: unknown) => void) => async () => {
      const output = await open();
      own(output?.stream);
      checkOutput(caller, output?.stream);
      return output;
    };
    return tryRules(caller, RULES, rigOf, options);
  });
}

const SMALL = pattern(300);
const LARGE = pattern(200_000);
const TEXT = 'naïve 🌊';

/** A trial on a stream that has the interface. It gives what should then have been written. */
function on<S>(has: (stream: unknown) => stream is S, trial: (stream: S) => Promise<Uint8Array>) {
  return async (open: Rig) => {
    const output = await open();
    const stream: unknown = output.stream;
    if (!has(stream)) return false;
    const expected = await trial(stream);
    if (hasMethods(stream, 'end')) await (output.stream as BufferSink).end();
    const written = await output.written();
    demand(isBytes(written), `written() gave ${kindOf(written)}, not bytes`);
    return demandBytes(written, expected);
  };
}

/** Writes all of `data`, reusing each buffer as soon as the stream is done with it. */
async function writeAll(stream: WriteStream, data: WriteData, step: number): Promise<void> {
  const cursor = new BufferCursor(data);
  // The offer follows what the stream takes, or one that takes little would cost a great deal.
  for (let offer = step; !cursor.done;) {
    const pieces = cursor
      .window(offer)
      .flatMap((piece) => [new Uint8Array(0), new Uint8Array(piece)]);
    const given = pieces.length === 2 ? pieces[1]! : Object.freeze(pieces);
    const count = checkMoved('writeSome', await stream.writeSome(given), 1, sizeOf(pieces));
    cursor.consume(count);
    offer = Math.min(step, 4 * count);
    for (const piece of pieces) piece.fill(0);
  }
}

function writesAll(pieces: Buffer[], step: number) {
  return on(isWriteStream, async (stream) => {
    await writeAll(stream, pieces, step);
    return Buffer.concat(pieces);
  });
}

function commitsAll(bytes: Buffer, step: number) {
  return on(isBufferSink, async (sink) => {
    for (let at = 0; at < bytes.length;) {
      const count = Math.min(step, copyPieces(roomIn(sink), [bytes.subarray(at, at + 2 * step)]));
      await sink.commit(count);
      at += count;
    }
    return bytes;
  });
}

const RULES: readonly Rule<Rig>[] = [
  ['writeSome counts what it takes, and keeps no buffer', writesAll([SMALL], 7)],
  ['writeSome takes a long stream', writesAll([LARGE], Infinity)],
  [
    'writeSome takes a list of thousands, in order',
    writesAll(
      [...pattern(1500)].map((byte) => Buffer.of(byte)),
      Infinity,
    ),
  ],
  [
    'writeSome of nothing gives 0',
    on(isWriteStream, async (stream) => {
      for (const empty of [[], '', Buffer.alloc(0)])
        checkMoved('writeSome', await stream.writeSome(empty), 0, 0);
      await writeAll(stream, SMALL, Infinity);
      return SMALL;
    }),
  ],
  [
    'writeSome takes text as UTF-8, and counts bytes',
    on(isWriteStream, async (stream) => {
      const bytes = Buffer.from(TEXT);
      const count = checkMoved('writeSome', await stream.writeSome(TEXT), 1, bytes.length);
      await writeAll(stream, bytes.subarray(count), Infinity);
      return bytes;
    }),
  ],
  [
    'write takes all of its data, and keeps no buffer',
    on(isWriteSink, async (sink) => {
      const reused = Buffer.from(LARGE);
      await sink.write([reused, '', TEXT]);
      reused.fill(0);
      await sink.write([]);
      return Buffer.concat([LARGE, Buffer.from(TEXT)]);
    }),
  ],
  [
    'writes made together go out in order, each in one piece',
    on(isWriteSink, async (sink) => {
      const messages = [LARGE, SMALL, pattern(70_000, 2), pattern(1, 3)];
      await Promise.all(messages.map((message) => sink.write(Buffer.from(message))));
      return Buffer.concat(messages);
    }),
  ],
  [
    'end writes its data last, and no write may follow',
    on(isWriteSink, async (sink) => {
      await Promise.all([sink.write(Buffer.from(SMALL)), sink.end(TEXT)]);
      await refusal('a write after end', () => sink.write('late'));
      await refusal('a writeSome after end', () => sink.writeSome('late'));
      return Buffer.concat([SMALL, Buffer.from(TEXT)]);
    }),
  ],
  ['commit takes a long stream', commitsAll(LARGE, Infinity)],
  ['commit takes only as many bytes as it is told', commitsAll(SMALL, 7)],
  [
    'commit of 0 writes nothing',
    on(isBufferSink, async (sink) => {
      copyPieces(roomIn(sink), [SMALL]);
      await sink.commit(0);
      return Buffer.alloc(0);
    }),
  ],
  [
    'end commits its count, and no commit may follow',
    on(isBufferSink, async (sink) => {
      const count = copyPieces(roomIn(sink), [SMALL]);
      await sink.end(count);
      await refusal('a commit after end', () => sink.commit(copyPieces(roomIn(sink), [SMALL])));
      return SMALL.subarray(0, count);
    }),
  ],
];
