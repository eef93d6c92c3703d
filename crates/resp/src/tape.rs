//! The layout of the parser's output.
//!
//! A tape is a run of entries in pre-order, each [`ENTRY_WORDS`] words long: `[tag | flags, a, b]`.
//! A word that a tag does not use is 0. In a *span*, `a` and `b` are the start and end offsets in
//! the parser's input. In an *aggregate*, `a` is the number of child values, at most `i32::MAX`, or
//! [`STREAMED`].
//!
//! An [`ATTRIBUTE`] or a [`PUSH`] is never a child of the aggregate around it: Redis 7.0 puts
//! pushes inside the array that answers `EXEC`, and does not count them.

macro_rules! layout {
    ($($(#[$doc:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$doc])* pub const $name: u32 = $value;)*

        /// Every constant by name, so that a reader in another language can check its own copy.
        pub const LAYOUT: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

layout! {
    /// Words in an entry.
    ENTRY_WORDS = 3;
    /// The bits of an entry's first word that hold its tag.
    TAG_MASK = 0xff;
    /// Flag: every byte of the span is below 0x80.
    ASCII = 0x100;
    /// In place of a count: the children run until an [`END`].
    STREAMED = 0xffff_ffff;

    /// Span: a bulk string.
    BULK = 0;
    /// Span: a simple string.
    SIMPLE = 1;
    /// Span: a verbatim string. Its four-byte prefix, such as `txt:`, lies just before the span.
    VERBATIM = 2;
    /// Span: a simple or a blob error.
    ERROR = 3;
    /// Span: decimal digits after an optional sign.
    BIG_NUMBER = 4;
    /// Span: a piece of a streamed string, never empty.
    CHUNK = 5;
    /// An integer that fits an `i32`, in `a`.
    INTEGER = 6;
    /// Any other `i64`: its low bits in `a`, its high bits in `b`.
    WIDE_INTEGER = 7;
    /// An `f64`: its low bits in `a`, its high bits in `b`.
    DOUBLE = 8;
    /// 0 or 1, in `a`.
    BOOLEAN = 9;
    /// Any of `_`, `$-1` and `*-1`.
    NULL = 10;
    /// Aggregate: an array.
    ARRAY = 11;
    /// Aggregate: a set.
    SET = 12;
    /// Aggregate: a map, whose keys and values each count as a child.
    MAP = 13;
    /// Aggregate: out-of-band data. Never streamed.
    PUSH = 14;
    /// Aggregate: a map that describes the value or push after it. Never streamed.
    ATTRIBUTE = 15;
    /// Opens a run of [`CHUNK`]s; `a` is [`STREAMED`].
    STREAMED_STRING = 16;
    /// Closes a streamed aggregate or string. Counted aggregates have none.
    END = 17;
}

pub(crate) type Entry = [u32; ENTRY_WORDS as usize];

/// The parser refuses input longer than this, so an offset is a small integer to any reader.
pub(crate) const MAX_OFFSET: usize = i32::MAX as usize;

#[inline(always)]
pub(crate) fn span(tag: u32, start: usize, end: usize, ascii: bool) -> Entry {
    [tag | if ascii { ASCII } else { 0 }, start as u32, end as u32]
}

#[inline(always)]
pub(crate) fn integer(value: i64) -> Entry {
    match i32::try_from(value) {
        Ok(narrow) => [INTEGER, narrow as u32, 0],
        Err(_) => wide(WIDE_INTEGER, value as u64),
    }
}

#[inline(always)]
pub(crate) fn wide(tag: u32, bits: u64) -> Entry {
    [tag, bits as u32, (bits >> 32) as u32]
}
