//! Which aggregates are open, and so which tokens may come next and when a reply is over.

use crate::error::Cause;
use crate::tape;

/// What a level that has no count starts from. No stream holds this many values, and it is even,
/// so the parity of what remains is the parity of what was read.
const UNCOUNTED: u64 = u64::MAX - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Top,
    Counted,
    Push,
    Attribute,
    Streamed,
    StreamedMap,
    StreamedString,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    /// Values still to come. Never 0 between calls.
    remaining: u64,
    kind: Kind,
}

/// The methods that give a `bool` tell whether the token ended a top-level reply or push.
#[derive(Debug)]
pub(crate) struct Nesting {
    current: Level,
    /// Grows with the depth reached, not with the depth allowed.
    outer: Vec<Level>,
    max_depth: usize,
    /// The last thing read was a whole attribute.
    annotated: bool,
}

impl Nesting {
    pub(crate) fn new(max_depth: u32) -> Self {
        Self {
            current: Level { remaining: UNCOUNTED, kind: Kind::Top },
            outer: Vec::new(),
            max_depth: max_depth as usize,
            annotated: false,
        }
    }

    #[inline]
    pub(crate) fn in_string(&self) -> bool {
        self.current.kind == Kind::StreamedString
    }

    /// How many values the innermost level can still take.
    #[inline]
    pub(crate) fn remaining(&self) -> u64 {
        self.current.remaining
    }

    /// Checks that a token with this type byte belongs here.
    #[inline]
    pub(crate) fn admit(&self, type_byte: u8) -> Result<(), Cause> {
        match (type_byte, self.current.kind) {
            (b';', Kind::StreamedString) => Ok(()),
            (_, Kind::StreamedString) => Err(Cause::ChunkExpected(type_byte)),
            (b';', _) => Err(Cause::StrayChunk),
            (b'.', _) if self.annotated => Err(Cause::DanglingAttribute),
            (b'.', Kind::StreamedMap) if self.current.remaining % 2 == 1 => Err(Cause::OddMap),
            (b'.', Kind::Streamed | Kind::StreamedMap) => Ok(()),
            (b'.', _) => Err(Cause::StrayEnd),
            _ => Ok(()),
        }
    }

    /// Records from 1 to [`remaining`](Self::remaining) whole values.
    #[inline]
    pub(crate) fn add_values(&mut self, count: u64) -> bool {
        self.annotated = false;
        self.current.remaining -= count;
        if self.current.remaining == 0 { self.close() } else { self.current.kind == Kind::Top }
    }

    #[inline]
    pub(crate) fn open_counted(&mut self, tag: u32, children: u32) -> Result<bool, Cause> {
        let kind = match tag {
            tape::PUSH => Kind::Push,
            tape::ATTRIBUTE => Kind::Attribute,
            _ => Kind::Counted,
        };
        self.open(Level { remaining: children.into(), kind })?;
        Ok(children == 0 && self.close())
    }

    pub(crate) fn open_streamed(&mut self, tag: u32) -> Result<(), Cause> {
        let kind = match tag {
            tape::STREAMED_STRING => Kind::StreamedString,
            tape::MAP => Kind::StreamedMap,
            _ => Kind::Streamed,
        };
        self.open(Level { remaining: UNCOUNTED, kind })
    }

    #[inline]
    fn open(&mut self, level: Level) -> Result<(), Cause> {
        // A string nests nothing, and is as welcome streamed as it is counted.
        if self.outer.len() >= self.max_depth && level.kind != Kind::StreamedString {
            return Err(Cause::Depth);
        }
        self.annotated = false;
        self.outer.push(std::mem::replace(&mut self.current, level));
        Ok(())
    }

    /// Leaves the innermost level, and every level that this completes.
    #[inline]
    pub(crate) fn close(&mut self) -> bool {
        while let Some(parent) = self.outer.pop() {
            match std::mem::replace(&mut self.current, parent).kind {
                Kind::Attribute => {
                    self.annotated = true;
                    return false;
                }
                Kind::Push => break,
                _ => self.current.remaining -= 1,
            }
            if self.current.remaining > 0 {
                break;
            }
        }
        self.current.kind == Kind::Top
    }
}
