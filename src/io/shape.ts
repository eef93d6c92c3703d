// Which of the interfaces an object has, and whether what it answers keeps to them.
import { kindOf } from '../task/internal.js';
import type { BufferSink, BufferSource, ReadStream, WriteSink, WriteStream } from './stream.js';

/** Whether `value` has all of these methods. */
export function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof (value as Record<string, unknown>)?.[name] === 'function');
}

export function isReadStream(value: unknown): value is ReadStream {
  return hasMethods(value, 'readSome');
}

export function isBufferSource(value: unknown): value is BufferSource {
  return hasMethods(value, 'pull', 'consume');
}

export function isWriteStream(value: unknown): value is WriteStream {
  return hasMethods(value, 'writeSome');
}

export function isWriteSink(value: unknown): value is WriteSink {
  return hasMethods(value, 'writeSome', 'write', 'end');
}

export function isBufferSink(value: unknown): value is BufferSink {
  return hasMethods(value, 'prepare', 'commit', 'end');
}

export function checkInput(caller: string, input: unknown): void {
  if (isReadStream(input) || isBufferSource(input)) return;
  const advice = adviceFor(input, 'Readable', 'getReader');
  throw new TypeError(
    `${caller}: expected a stream with readSome(), not ${kindOf(input)}; ${advice} a BufferSource`,
  );
}

export function checkOutput(caller: string, output: unknown): void {
  if (isWriteStream(output) || isBufferSink(output)) return;
  const advice = adviceFor(output, 'Writable', 'getWriter');
  throw new TypeError(
    `${caller}: expected a stream with writeSome(), not ${kindOf(output)}; ${advice} a BufferSink`,
  );
}

function adviceFor(value: unknown, half: string, webMethod: string): string {
  if (hasMethods(value, 'pipe')) return `wrap it in fromNode${half}(), or give`;
  if (hasMethods(value, webMethod)) return `wrap it in fromWeb${half}(), or give`;
  return hasMethods(value, 'then') ? 'await it first, or give' : 'it also takes';
}

/** Returns the count that a stream's `method` gave, if it is one that it could give. */
export function checkMoved(method: string, count: unknown, min: number, max: number): number {
  if (typeof count === 'number' && Number.isInteger(count) && count >= min && count <= max) {
    return count;
  }
  const given = typeof count === 'number' ? count : kindOf(count);
  throw new RangeError(`${method}() must give a count of ${min} to ${max}, not ${given}`);
}

/** Closes a stream, if it is of a kind that can be. */
export async function closeIfAble(stream: unknown): Promise<void> {
  if (hasMethods(stream, 'close')) await (stream as { close(): unknown }).close();
}

/** The method by which a stream of our own closes without telling its peer that all was written. */
export const cutShort = Symbol('cutShort');
