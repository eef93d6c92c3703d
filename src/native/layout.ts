// The addon's layouts, repeated as constants so that hot loops compile them in. They are defined in
// crates/io/src/event.rs, crates/resp/src/tape.rs and crates/addon/src, and a test compares
// every one.

// Event records.
export const READABLE = 0;
export const WRITABLE = 1;
export const DONE = 2;
export const FAILED = 3;
export const INDEX_BITS = 20;

// The most that one read or write takes.
export const MAX_PIECES = 1024;
export const MAX_TRANSFER = 2 ** 30;

// The head of a tape.
export const TAPE_HEAD = 4;
export const STOP_NEED_INPUT = 0;
export const STOP_TAPE_FULL = 1;
export const STOP_FAILED = 2;

// Tape entries: [tag | flags, a, b].
export const ENTRY_WORDS = 3;
export const TAG_MASK = 0xff;
export const ASCII = 0x100;
export const STREAMED = -1;

export const BULK = 0;
export const SIMPLE = 1;
export const VERBATIM = 2;
export const ERROR = 3;
export const BIG_NUMBER = 4;
export const CHUNK = 5;
export const INTEGER = 6;
export const WIDE_INTEGER = 7;
export const DOUBLE = 8;
export const BOOLEAN = 9;
export const NULL = 10;
export const ARRAY = 11;
export const SET = 12;
export const MAP = 13;
export const PUSH = 14;
export const ATTRIBUTE = 15;
export const STREAMED_STRING = 16;
export const END = 17;
