//! The parser's contract with its caller, and the loop that joins tokens, nesting and limits.

use crate::error::{Cause, Error};
use crate::lexer::{Lexer, Step, Token};
use crate::nesting::Nesting;
use crate::quick;
use crate::tape::{self, Entry};

/// The length of `_\r\n`. No value is shorter.
const MIN_VALUE_SIZE: u64 = 3;

/// What a peer may make the parser's caller hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Bytes on the wire of one top-level reply or push, with its attributes.
    pub max_reply_size: u64,
    /// Aggregates open at once, empty ones included. A streamed string is not an aggregate.
    pub max_depth: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_reply_size: 1 << 30, max_depth: 128 }
    }
}

/// What one call of [`Parser::parse`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Progress {
    /// The offset in the input of the first byte to keep, which is always the start of a token.
    pub consumed: usize,
    /// Tape words written. They are valid even if the call then failed.
    pub words: usize,
    /// Inside a counted string, how many bytes from `consumed` complete it; otherwise 0.
    ///
    /// The peer chooses this number, up to the reply limit, at the cost of a few bytes.
    pub needed: usize,
    /// Why the call returned.
    pub stop: Stop,
}

/// Why [`Parser::parse`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// No whole token is left in the input.
    NeedInput,
    /// Input is left, but the tape has no room for another entry.
    TapeFull,
    /// The stream is beyond use. Every later call reports the same error.
    Failed(Error),
}

/// An incremental parser of one stream of replies.
///
/// It does not recurse, keeps no reference to its input, and resumes an unfinished token where it
/// left off, so its time is linear in the stream however that is split.
#[derive(Debug)]
pub struct Parser {
    max_reply_size: u64,
    lexer: Lexer,
    nesting: Nesting,
    /// Bytes that the current reply may still take, counted from the first kept byte.
    budget: u64,
    /// Bytes that the last call left to its caller. The lexer's offsets lie within them.
    kept: usize,
    failure: Option<Error>,
}

/// The position of one call.
struct Cursor {
    at: usize,
    entries: usize,
    /// The offset that the current reply may not pass. Never less than `at`.
    boundary: u64,
    needed: usize,
}

impl Parser {
    /// A parser at the start of a stream.
    pub fn new(limits: Limits) -> Self {
        Self {
            max_reply_size: limits.max_reply_size,
            lexer: Lexer::Idle,
            nesting: Nesting::new(limits.max_depth),
            budget: limits.max_reply_size,
            kept: 0,
            failure: None,
        }
    }

    /// Parses `input[start..]`, and writes an entry to `tape` for each token that is whole.
    ///
    /// The tape may end in the middle of a reply. Its offsets are offsets in `input`, which may be
    /// at most `i32::MAX` bytes long. The next call's `input[start..]` must begin with the bytes
    /// from [`Progress::consumed`] on, wherever they have been moved.
    pub fn parse(&mut self, input: &[u8], start: usize, tape: &mut [u32]) -> Progress {
        let mut cursor = Cursor {
            at: start.min(input.len()),
            entries: 0,
            boundary: self.budget.saturating_add(start as u64),
            needed: 0,
        };
        let outcome = self
            .check_call(input, start)
            .and_then(|()| self.run(input, tape.as_chunks_mut().0, &mut cursor));
        let stop = match outcome {
            Ok(stop) => {
                self.budget = cursor.boundary - cursor.at as u64;
                self.kept = input.len() - cursor.at;
                stop
            }
            Err(cause) => Stop::Failed(*self.failure.insert(Error(cause))),
        };
        let words = cursor.entries * tape::ENTRY_WORDS as usize;
        Progress { consumed: cursor.at, words, needed: cursor.needed, stop }
    }

    fn check_call(&self, input: &[u8], start: usize) -> Result<(), Cause> {
        if let Some(Error(cause)) = self.failure {
            Err(cause)
        } else if input.len() > tape::MAX_OFFSET {
            Err(Cause::InputSize)
        } else if start > input.len() {
            Err(Cause::StartPastEnd)
        } else if input.len() - start < self.kept {
            Err(Cause::InputShrank)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn run(
        &mut self,
        input: &[u8],
        tape: &mut [Entry],
        cursor: &mut Cursor,
    ) -> Result<Stop, Cause> {
        loop {
            if self.lexer.is_idle() && !self.nesting.in_string() {
                self.run_quickly(input, tape, cursor)?;
            }
            let Some(&type_byte) = input.get(cursor.at) else { return Ok(Stop::NeedInput) };
            let Some(slot) = tape.get_mut(cursor.entries) else { return Ok(Stop::TapeFull) };
            self.nesting.admit(type_byte)?;
            match self.lexer.step(input, cursor.at, cursor.boundary - cursor.at as u64)? {
                Step::Whole { token, end } => *slot = self.accept(token, end, cursor)?,
                Step::Partial { needed } => {
                    cursor.needed = needed;
                    return Ok(Stop::NeedInput);
                }
            }
        }
    }

    /// Takes tokens for as long as they are the commonplace ones.
    #[inline(always)]
    fn run_quickly(
        &mut self,
        input: &[u8],
        tape: &mut [Entry],
        cursor: &mut Cursor,
    ) -> Result<(), Cause> {
        // The boundary only moves forward, so no token inside this window needs a size check.
        let window = &input[..cursor.boundary.min(input.len() as u64) as usize];
        loop {
            let free = &mut tape[cursor.entries..];
            let room = self.nesting.remaining().min(free.len() as u64) as usize;
            let (end, count) = quick::leaves(window, cursor.at, &mut free[..room]);
            if count > 0 {
                let reply_over = self.nesting.add_values(count as u64);
                self.advance(cursor, end, count, reply_over);
            }
            let Some(slot) = free.get_mut(count) else { return Ok(()) };
            match quick::aggregate(window, cursor.at) {
                Some((tag, count, end)) => {
                    *slot = self.accept(Token::Counted { tag, count }, end, cursor)?;
                }
                None if count < room => return Ok(()),
                None => {}
            }
        }
    }

    /// Moves past a token that ends at `end`, and gives its entry.
    #[inline(always)]
    fn accept(&mut self, token: Token, end: usize, cursor: &mut Cursor) -> Result<Entry, Cause> {
        let (entry, reply_over) = match token {
            Token::Leaf(entry) => (entry, self.nesting.add_values(1)),
            Token::Counted { tag, count } => {
                let children = children(tag, count, cursor.boundary - end as u64)?;
                ([tag, children, 0], self.nesting.open_counted(tag, children)?)
            }
            Token::Streamed { tag } => {
                self.nesting.open_streamed(tag)?;
                ([tag, tape::STREAMED, 0], false)
            }
            Token::Chunk(entry) => (entry, false),
            Token::End => ([tape::END, 0, 0], self.nesting.close()),
        };
        self.advance(cursor, end, 1, reply_over);
        Ok(entry)
    }

    #[inline(always)]
    fn advance(&self, cursor: &mut Cursor, end: usize, entries: usize, reply_over: bool) {
        cursor.at = end;
        cursor.entries += entries;
        if reply_over {
            cursor.boundary = self.max_reply_size.saturating_add(end as u64);
        }
    }
}

/// The number of values in an aggregate, if even the shortest could fit in `budget` bytes.
#[inline(always)]
fn children(tag: u32, count: u64, budget: u64) -> Result<u32, Cause> {
    let paired = matches!(tag, tape::MAP | tape::ATTRIBUTE);
    let children = if paired { count.saturating_mul(2) } else { count };
    if children.saturating_mul(MIN_VALUE_SIZE) > budget {
        Err(Cause::ReplySize)
    } else if children > i32::MAX as u64 {
        Err(Cause::Count)
    } else {
        Ok(children as u32)
    }
}
