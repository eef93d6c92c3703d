import { piecesToFill } from '../../io/bytes.js';
import { composed } from '../../io/progress.js';
import { sizeOf } from '../../io/sequence.js';
import {
  checkInput,
  checkMoved,
  hasMethods,
  isBufferSource,
  isReadStream,
} from '../../io/shape.js';
import type { BufferSource, Input, ReadSource, ReadStream } from '../../io/stream.js';
import { spawn } from '../../task/index.js';
import { checkFunction, checkOptions, ignore } from '../../task/internal.js';
import {
  demand,
  demandBytes,
  pattern,
  refusal,
  tryRules,
  whenCanceled,
  type ContractOptions,
  type Rule,
} from './rules.js';

/** A stream with nothing to read yet, and the way to give it its bytes and then its end. */
export interface IdleInput {
  stream: Input;
  /** Gives the stream these bytes, and then its end. It may be async. */
  deliver(bytes: Buffer): unknown;
}

/** Options of `checkReadContract`. */
export interface ReadContractOptions extends ContractOptions {
  /** For a stream that can wait. It adds the rules about cancellation and about two reads at once. */
  idle?: (() => IdleInput | PromiseLike<IdleInput>) | undefined;
}

interface Rig {
  open(bytes: Buffer): Promise<Input>;
  idle(): Promise<IdleInput | undefined>;
}

/**
 * Checks a stream against each of `ReadStream`, `ReadSource` and `BufferSource` that it has the
 * methods of, and gives the rules that it kept. `open` makes a new stream that holds `bytes` and
 * then ends; one that has `close` is closed after use.
 *
 * Cancellation: no further rule is tried.
 * @throws {MillraceError} `CONTRACT`, listing every rule that was broken.
 */
export function checkReadContract(
  open: (bytes: Buffer) => Input | PromiseLike<Input>,
  options?: ReadContractOptions,
): Promise<string[]> {
  const caller = 'checkReadContract';
  return composed(() => {
    checkFunction(`${caller}: the first argument`, open);
    checkOptions(caller, options, ['idle', 'timeout']);
    const rigOf = (own: (stream: unknown) => void): Rig => ({
      async open(bytes) {
        const stream = await open(Buffer.from(bytes));
        own(stream);
        checkInput(caller, stream);
        return stream;
      },
      async idle() {
        const idle = await options?.idle?.();
        own(idle?.stream);
        return idle;
      },
    });
    return tryRules(caller, RULES, rigOf, options);
  });
}

const SMALL = pattern(300);
const LARGE = pattern(200_000);
const GUARD = 0xa5;

function isReadSource(stream: unknown): stream is ReadSource {
  return hasMethods(stream, 'readSome', 'read');
}

/** A trial on a stream of `bytes`, if that has the interface. */
function on<S>(
  has: (stream: unknown) => stream is S,
  bytes: Buffer,
  trial: (stream: S) => Promise<void>,
) {
  return async (rig: Rig) => {
    const stream: unknown = await rig.open(bytes);
    return has(stream) && trial(stream);
  };
}

/** Reads to the end, or until it is plain that there is too much, into pieces of the given sizes. */
async function readAll(stream: ReadStream, sizes: number[], most: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const guarded = sizes.map((size) => Buffer.alloc(size + 2, GUARD));
  const pieces = guarded.map(
    (piece) => new Uint8Array(piece.buffer, piece.byteOffset + 1, piece.length - 2),
  );
  const given = pieces.length === 1 ? pieces[0]! : Object.freeze(pieces);
  for (let total = 0; total <= most;) {
    const count = checkMoved('readSome', await stream.readSome(given), 0, sizeOf(pieces));
    const intact = guarded.every((piece) => piece[0] === GUARD && piece.at(-1) === GUARD);
    demand(intact, 'it wrote outside the buffers');
    if (count === 0) break;
    chunks.push(Buffer.concat(pieces, count));
    total += count;
  }
  return Buffer.concat(chunks);
}

async function pulled(source: BufferSource): Promise<Buffer> {
  return Buffer.concat(piecesToFill('pull', await source.pull()));
}

async function pullAll(source: BufferSource, step: number, most: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for (let total = 0; total <= most;) {
    const chunk = (await pulled(source)).subarray(0, step);
    if (chunk.length === 0) break;
    source.consume(chunk.length);
    chunks.push(chunk);
    total += chunk.length;
  }
  return Buffer.concat(chunks);
}

function once(stream: Input): Promise<unknown> {
  return isReadStream(stream) ? stream.readSome(Buffer.alloc(1)) : stream.pull();
}

function rest(stream: Input): Promise<Buffer> {
  return isReadStream(stream)
    ? readAll(stream, [64], SMALL.length)
    : pullAll(stream, 64, SMALL.length);
}

function readsAll(bytes: Buffer, sizes: number[]) {
  return on(isReadStream, bytes, async (stream) => {
    demandBytes(await readAll(stream, sizes, bytes.length), bytes);
    demand((await stream.readSome(Buffer.alloc(1))) === 0, 'a read after the end did not give 0');
  });
}

function pullsAll(bytes: Buffer, step: number) {
  return on(isBufferSource, bytes, async (source) => {
    demandBytes(await pullAll(source, step, bytes.length), bytes);
    demand((await pulled(source)).length === 0, 'a pull after the end gave bytes');
  });
}

const RULES: readonly Rule<Rig>[] = [
  ['readSome gives 0 for an empty stream', readsAll(Buffer.alloc(0), [8])],
  ['readSome gives every byte, one at a time', readsAll(SMALL, [1])],
  ['readSome gives every byte of a long stream', readsAll(LARGE, [70_001])],
  ['readSome fills a list in order, skipping empty pieces', readsAll(SMALL, [0, 3, 0, 1, 7])],
  ['readSome takes a list of thousands', readsAll(pattern(1200), Array<number>(1100).fill(1))],
  [
    'readSome of an empty sequence gives 0, and takes nothing',
    on(isReadStream, SMALL, async (stream) => {
      for (const empty of [[], Buffer.alloc(0), [Buffer.alloc(0)]]) {
        checkMoved('readSome', await stream.readSome(empty), 0, 0);
      }
      demandBytes(await rest(stream), SMALL);
    }),
  ],
  [
    'read fills every buffer, and takes no more',
    on(isReadSource, LARGE, async (stream) => {
      const pieces = [5, 0, LARGE.length - 15].map((size) => Buffer.alloc(size));
      const size = sizeOf(pieces);
      checkMoved('read', await stream.read(pieces), size, size);
      demandBytes(Buffer.concat([...pieces, await rest(stream)]), LARGE);
    }),
  ],
  [
    'read past the end is EOF, with transferred',
    on(isReadSource, SMALL, async (stream) => {
      const buffer = Buffer.alloc(SMALL.length + 1);
      const error = await refusal('a read past the end', () => stream.read(buffer));
      demand(error?.code === 'EOF', `the code is ${error?.code}`);
      demand(
        error.transferred === SMALL.length,
        `transferred is ${error.transferred}, not ${SMALL.length}`,
      );
      demandBytes(buffer.subarray(0, -1), SMALL);
    }),
  ],
  ['pull gives nothing for an empty stream', pullsAll(Buffer.alloc(0), 1)],
  ['pull gives every byte of a long stream', pullsAll(LARGE, Infinity)],
  ['consume drops only as many bytes as it is told', pullsAll(SMALL, 7)],
  [
    'pull gives the same bytes until they are consumed',
    on(isBufferSource, SMALL, async (source) => {
      const first = await pulled(source);
      source.consume(0);
      demandBytes((await pulled(source)).subarray(0, first.length), first);
      demandBytes(await pullAll(source, Infinity, SMALL.length), SMALL);
    }),
  ],
  [
    'a second read is refused while one waits',
    async (rig) => {
      const idle = await rig.idle();
      if (idle === undefined) return false;
      const first = once(idle.stream);
      first.catch(ignore);
      const second = refusal('a second read', () => once(idle.stream));
      second.catch(ignore);
      await idle.deliver(Buffer.from(SMALL));
      const error = await second;
      demand(error?.code === 'BUSY', `the code is ${error?.code}, not BUSY`);
      await first;
    },
  ],
  [
    'a cancelled read ends, and has taken nothing',
    async (rig) => {
      const idle = await rig.idle();
      if (idle === undefined) return false;
      const waiting = spawn(() => once(idle.stream));
      await waiting.cancel();
      demand(waiting.state === 'canceled', `the read is ${waiting.state}`);
      await idle.deliver(Buffer.from(SMALL));
      await refusal('a read in a cancelled task', () => whenCanceled(() => once(idle.stream)));
      demandBytes(await rest(idle.stream), SMALL);
    },
  ],
];
