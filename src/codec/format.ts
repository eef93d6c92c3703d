// A value is a tag byte and what that tag says. Numbers are little-endian, and counts are 32-bit.
// Objects are numbered in the order in which they are first met, and `REFERENCE` repeats one.
import * as errors from '../native/errors.js';

export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const INT32 = 4;
export const DOUBLE = 5;
/** A one-byte length, then Latin-1. */
export const SHORT_TEXT = 6;
export const LATIN1 = 7;
export const UTF16 = 8;
export const BIGINT = 9;
export const REFERENCE = 10;
/** A block of keys, then their values. */
export const OBJECT = 11;
export const ARRAY = 12;
/** An array with holes or named fields: as `OBJECT`, then its length. */
export const IRREGULAR_ARRAY = 13;
export const DATE = 14;
export const MAP = 15;
export const SET = 16;
export const ARRAY_BUFFER = 17;
/** The view's own bytes, then an index into `VIEWS`. */
export const VIEW = 18;
/** An index into `ERRORS`, the name, fields as enumerability, key and value, then `NULL`. */
export const ERROR = 19;
/** Bytes from V8's serializer. */
export const SERIALIZED = 20;
/** An end of a shared channel: its role, then the channel's name. */
export const CHANNEL_END = 21;
/** An index into what travels beside the bytes, by `postMessage`. */
export const ATTACHED = 22;

export const MAX_SHORT_TEXT = 32;
/** What is nested deeper could overflow the stack of the thread that writes or reads it. */
export const MAX_DEPTH = 1000;
/** The most bytes that one message may have. */
export const MAX_SIZE = 2 ** 31 - 1;

export const VIEWS: readonly (new (buffer: ArrayBuffer) => ArrayBufferView)[] = [
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
];

/** The classes that an error keeps. Each comes after its base. */
export const ERRORS: readonly { readonly prototype: Error; readonly name: string }[] = [
  Error,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  AggregateError,
  errors.MillraceError,
  errors.CanceledError,
  errors.ClosedError,
  errors.ConnectionLostError,
  errors.EofError,
  errors.LimitError,
  errors.ProtocolError,
  errors.SystemError,
  errors.TimeoutError,
  errors.TlsError,
  errors.WorkerDiedError,
];

/** The key under which an end of a shared channel says what it is. */
export const PORTABLE = Symbol('millrace.portable');

export interface Portable {
  readonly name: number;
  readonly role: number;
  /** Keeps the channel alive. */
  readonly link: object;
}
