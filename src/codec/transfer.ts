import { types } from 'node:util';

let marked: WeakSet<object> | undefined;

/**
 * Marks an `ArrayBuffer`, a view of a whole one, or a transferable such as a `MessagePort`, so that
 * the next job argument or result that holds it moves it rather than copies it. From then on it is
 * unusable here. A view of part of a buffer is copied all the same, since the rest is not its own.
 */
export function transfer<T extends object>(value: T): T {
  if (typeof value !== 'object' || value === null) {
    throw new TypeError('transfer takes a buffer, a view of one, or a transferable object');
  }
  (marked ??= new WeakSet()).add(value);
  return value;
}

/** What goes in the transfer list for `value`, if it is marked and can be moved. */
export function movedWith(value: object): object | undefined {
  if (marked === undefined) return undefined;
  if (!ArrayBuffer.isView(value)) {
    return marked.has(value) && !types.isSharedArrayBuffer(value) ? value : undefined;
  }
  const { buffer, byteLength } = value;
  const wanted = marked.has(buffer) || (marked.has(value) && byteLength === buffer.byteLength);
  return wanted && !types.isSharedArrayBuffer(buffer) ? buffer : undefined;
}
