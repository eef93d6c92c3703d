// The addon's layouts, repeated as constants so that hot loops compile them in. They are defined in
// crates/io/src/event.rs, crates/resp/src/tape.rs and crates/addon/src, and a test compares
// every one.

// Event records.
export const READABLE = 0;
export const WRITABLE = 1;
export const DONE = 2;
export const FAILED = 3;
export const WAKE = 4;
export const INDEX_BITS = 20;

// The most that one read or write takes.
export const MAX_PIECES = 1024;
export const MAX_TRANSFER = 2 ** 30;

// What shared channels and pools hand over: [kind, token, whether it is a job], then the payload.
export const RECORD_HEAD = 12;
export const WOULD_WAIT = -1;
export const ENDED = -2;

// A pool's jobs, and the kinds of its mail, from crates/core/src/pool.
export const MAX_THREADS = 1024;
export const JOB_HEAD = 8;
export const RETURNED = 0;
export const THREW = 1;
export const LOST = 2;
export const REFUSED = 3;
export const STREAMING = 4;
export const YIELDED = 5;
export const CANCEL = 6;
export const CREDIT = 7;
export const START = 8;
export const CANCELING = 9;
export const BUSY = 10;
export const IDLE = 11;
export const ROOM = 12;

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
