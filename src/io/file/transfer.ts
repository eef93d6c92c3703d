// Reads and writes, a step at a time. Bytes are copied between the caller's buffers and a frame on
// this thread, so the other thread never sees memory that could be detached.
import { EofError } from '../../native/errors.js';
import { numberOf, type RawFile } from '../../native/file.js';
import type { Remainder } from '../remainder.js';
import { copyPieces, sizeOf } from '../sequence.js';
import type { Call } from './call.js';

/** The most that one job moves, which bounds its memory and how long a cancellation waits. */
const STEP = 1024 * 1024;

/** Where the next byte is read or written. It moves only by bytes that the caller is told of. */
export interface Cursor {
  at: number;
}

/** Gives the count. Without `all`, it stops after one job. */
export function readInto(
  call: Call<number>,
  file: RawFile,
  cursor: Cursor,
  rest: Remainder,
  all: boolean,
): void {
  if (rest.done) return call.succeed(call.transferred);
  const room = windowOf(call, rest);
  if (room === undefined) return;
  call.after(file.read(cursor.at, stepSize(room)), (bytes) => {
    const window = windowOf(call, rest);
    if (window === undefined) return;
    advance(call, cursor, rest, copyPieces(window, [bytes]));
    const { transferred } = call;
    if (!all) return call.succeed(transferred);
    if (bytes.length > 0) return readInto(call, file, cursor, rest, all);
    call.fail(
      new EofError(`${call.failure}: it ended after ${transferred} bytes`, { transferred }),
    );
  });
}

/** With no cursor, it appends. Without `all`, it stops after one job and gives the count. */
export function writeFrom(
  call: Call<number | undefined>,
  file: RawFile,
  cursor: Cursor | undefined,
  rest: Remainder,
  all: boolean,
): void {
  if (rest.done) return call.succeed(all ? undefined : 0);
  const window = windowOf(call, rest);
  if (window === undefined) return;
  call.after(file.write(cursor?.at, window, stepSize(window)), (result) => {
    advance(call, cursor, rest, numberOf(result));
    if (all) writeFrom(call, file, cursor, rest, all);
    else call.succeed(call.transferred);
  });
}

function advance<T>(
  call: Call<T>,
  cursor: Cursor | undefined,
  rest: Remainder,
  count: number,
): void {
  rest.consume(count);
  call.transferred += count;
  if (cursor !== undefined) cursor.at += count;
}

/** Undefined if it has failed the call. */
function windowOf<T>(call: Call<T>, rest: Remainder): Uint8Array[] | undefined {
  const window = rest.window();
  if (window === undefined) {
    const error = new TypeError(`${call.failure}: a buffer was detached or shrunk`);
    call.fail(Object.assign(error, { transferred: call.transferred }));
  }
  return window;
}

function stepSize(window: readonly Uint8Array[]): number {
  return Math.min(STEP, sizeOf(window));
}
