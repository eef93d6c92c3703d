//! Reads one token of any type, across as many calls as its bytes take to arrive.
//!
//! This is the whole grammar of a token, and the source of every complaint about one. Which error
//! a stream earns never depends on how it is split.

use crate::ascii::is_ascii;
use crate::error::Cause;
use crate::number;
use crate::tape::{self, Entry};

/// `u64::MAX` and `i64::MIN` are both this long.
const MAX_INTEGER_TEXT: usize = 20;
/// Redis prints a `long double` without an exponent, into a buffer of this size.
const MAX_DOUBLE_TEXT: usize = 5 * 1024;
/// Converting digits to a big integer takes more than linear time, so the reply limit is too loose.
const MAX_BIG_NUMBER_TEXT: usize = 64 * 1024;
/// The length of `txt:`.
const VERBATIM_PREFIX: usize = 4;

pub(crate) enum Token {
    /// A whole value.
    Leaf(Entry),
    /// The header of a counted aggregate. The count is as announced: pairs, for a map.
    Counted {
        tag: u32,
        count: u64,
    },
    /// The header of a streamed aggregate or string.
    Streamed {
        tag: u32,
    },
    Chunk(Entry),
    /// `.` or `;0`.
    End,
}

pub(crate) enum Step {
    Whole {
        token: Token,
        end: usize,
    },
    /// `needed` is the token's full length if that is known, or else 0.
    Partial {
        needed: usize,
    },
}

/// What is known of the unfinished token. Offsets count from its type byte, which may move.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Lexer {
    #[default]
    Idle,
    /// The first `scanned` bytes hold no CR or LF.
    Line { scanned: usize },
    /// A header of `header` bytes announced a payload of `len`.
    Payload { header: usize, len: usize },
}

impl Lexer {
    pub(crate) fn is_idle(&self) -> bool {
        matches!(self, Self::Idle)
    }

    /// Goes on with the token at `at`, which is inside `input`. It may take `budget` bytes in all.
    pub(crate) fn step(&mut self, input: &[u8], at: usize, budget: u64) -> Result<Step, Cause> {
        let bytes = &input[at..];
        let scanned = match std::mem::take(self) {
            Self::Idle => 1,
            Self::Line { scanned } => scanned,
            Self::Payload { header, len } => return self.payload(bytes, at, header, len),
        };
        let Some(cr) = self.line(bytes, scanned, budget)? else {
            return Ok(Step::Partial { needed: 0 });
        };
        let header = cr + 2;
        let text = &bytes[1..cr];
        let text_span = |tag| Token::Leaf(tape::span(tag, at + 1, at + cr, is_ascii(text)));
        let length = || number::length(text).ok_or(Cause::Length);

        let token = match (bytes[0], text) {
            (b'+', _) => text_span(tape::SIMPLE),
            (b'-', _) => text_span(tape::ERROR),
            (b'(', _) if number::is_big_number(text) => text_span(tape::BIG_NUMBER),
            (b'(', _) => return Err(Cause::BigNumber),
            (b':', _) => Token::Leaf(tape::integer(number::integer(text).ok_or(Cause::Integer)?)),
            (b',', _) => {
                let value = number::double(text).ok_or(Cause::Double)?;
                Token::Leaf(tape::wide(tape::DOUBLE, value.to_bits()))
            }
            (b'#', b"t") => Token::Leaf([tape::BOOLEAN, 1, 0]),
            (b'#', b"f") => Token::Leaf([tape::BOOLEAN, 0, 0]),
            (b'#', _) => return Err(Cause::Boolean),
            (b'_', _) | (b'$' | b'*', b"-1") => Token::Leaf([tape::NULL, 0, 0]),
            (b'.', _) => Token::End,
            (b'$', b"?") => Token::Streamed { tag: tape::STREAMED_STRING },
            (kind, _) => match aggregate_tag(kind) {
                Some(tag @ (tape::ARRAY | tape::SET | tape::MAP)) if text == b"?" => {
                    Token::Streamed { tag }
                }
                Some(tag) => Token::Counted { tag, count: length()? },
                None => match length()? {
                    0 if kind == b';' => Token::End,
                    len => {
                        let len = payload_len(kind, header, len, budget)?;
                        return self.payload(bytes, at, header, len);
                    }
                },
            },
        };
        Ok(Step::Whole { token, end: at + header })
    }

    /// The offset of the CR that ends the token's first line, once its LF has arrived too.
    fn line(&mut self, bytes: &[u8], scanned: usize, budget: u64) -> Result<Option<usize>, Cause> {
        let (max_text, too_long) = match bytes[0] {
            b'+' | b'-' => (tape::MAX_OFFSET, Cause::StringSize),
            b'$' | b'=' | b'!' | b';' | b':' | b'*' | b'~' | b'%' | b'>' | b'|' => {
                (MAX_INTEGER_TEXT, Cause::NumberLine)
            }
            b',' => (MAX_DOUBLE_TEXT, Cause::NumberLine),
            b'(' => (MAX_BIG_NUMBER_TEXT, Cause::NumberLine),
            b'#' => (1, Cause::Boolean),
            b'_' => (0, Cause::Null),
            b'.' => (0, Cause::EndMarker),
            other => return Err(Cause::UnknownType(other)),
        };
        let (max_text, too_long) = match budget.checked_sub(3).ok_or(Cause::ReplySize)? {
            room if room < max_text as u64 => (room as usize, Cause::ReplySize),
            _ => (max_text, too_long),
        };

        let last_cr = 1 + max_text;
        let window = &bytes[..bytes.len().min(last_cr + 1)];
        let unseen = window.get(scanned..).unwrap_or_default();
        let Some(found) = memchr::memchr2(b'\r', b'\n', unseen) else {
            if window.len() > last_cr {
                return Err(too_long);
            }
            *self = Self::Line { scanned: window.len() };
            return Ok(None);
        };
        let cr = scanned + found;
        match bytes[cr..] {
            [b'\r', b'\n', ..] => Ok(Some(cr)),
            [b'\r'] => {
                *self = Self::Line { scanned: cr };
                Ok(None)
            }
            [b'\r', ..] => Err(Cause::BareCr),
            _ => Err(Cause::BareLf),
        }
    }

    fn payload(
        &mut self,
        bytes: &[u8],
        at: usize,
        header: usize,
        len: usize,
    ) -> Result<Step, Cause> {
        let end = header + len;
        let needed = end + 2;
        if bytes.len() < needed {
            *self = Self::Payload { header, len };
            return Ok(Step::Partial { needed });
        }
        if bytes[end..needed] != *b"\r\n" {
            return Err(Cause::UnterminatedString);
        }
        let span = |tag, start| tape::span(tag, at + start, at + end, is_ascii(&bytes[start..end]));
        let token = match (bytes[0], &bytes[header..end]) {
            (b'=', [_, _, _, b':', ..]) => {
                Token::Leaf(span(tape::VERBATIM, header + VERBATIM_PREFIX))
            }
            (b'=', _) => return Err(Cause::Verbatim),
            (b'!', _) => Token::Leaf(span(tape::ERROR, header)),
            (b';', _) => Token::Chunk(span(tape::CHUNK, header)),
            _ => Token::Leaf(span(tape::BULK, header)),
        };
        Ok(Step::Whole { token, end: at + needed })
    }
}

#[inline(always)]
pub(crate) fn aggregate_tag(kind: u8) -> Option<u32> {
    match kind {
        b'*' => Some(tape::ARRAY),
        b'~' => Some(tape::SET),
        b'%' => Some(tape::MAP),
        b'>' => Some(tape::PUSH),
        b'|' => Some(tape::ATTRIBUTE),
        _ => None,
    }
}

/// Refuses an announced length that can never be honoured, before any of its bytes are awaited.
fn payload_len(kind: u8, header: usize, len: u64, budget: u64) -> Result<usize, Cause> {
    let total = len.saturating_add(header as u64 + 2);
    if total > budget {
        Err(Cause::ReplySize)
    } else if total > tape::MAX_OFFSET as u64 {
        Err(Cause::StringSize)
    } else if kind == b'=' && len < VERBATIM_PREFIX as u64 {
        Err(Cause::Verbatim)
    } else {
        Ok(len as usize)
    }
}
