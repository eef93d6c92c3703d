//! Feeds a parser as a connection would, and reads its tape back into owned tokens.

use millrace_resp::tape::*;
use millrace_resp::{Error, Limits, Parser, Stop};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Span(u32, Vec<u8>),
    Verbatim([u8; 3], Vec<u8>),
    Integer(i64),
    /// Bits, so that NaN equals itself and the two zeros differ.
    Double(u64),
    Boolean(bool),
    Null,
    Open(u32, u32),
    End,
}

pub fn span(tag: u32, bytes: impl AsRef<[u8]>) -> Token {
    Token::Span(tag, bytes.as_ref().to_vec())
}

pub fn double(value: f64) -> Token {
    Token::Double(if value.is_nan() { f64::NAN } else { value }.to_bits())
}

#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    pub tokens: Vec<Token>,
    pub error: Option<Error>,
    /// Bytes of the stream that became tokens.
    pub consumed: usize,
}

/// What the caller does with the kept bytes between calls.
#[derive(Clone, Copy)]
pub enum Buffer {
    Stays,
    Moves,
}

pub fn feed<'a>(
    pieces: impl IntoIterator<Item = &'a [u8]>,
    limits: Limits,
    entries: usize,
    buffer: Buffer,
) -> Outcome {
    let mut parser = Parser::new(limits);
    let mut tape = vec![u32::MAX; entries * ENTRY_WORDS as usize];
    let mut outcome = Outcome::default();
    let (mut input, mut start, mut calls) = (Vec::new(), 0, 0);
    for piece in pieces {
        input.extend_from_slice(piece);
        loop {
            let progress = parser.parse(&input, start, &mut tape);
            let written = tape[..progress.words].as_chunks().0;
            outcome.tokens.extend(written.iter().map(|entry| read(entry, &input)));
            outcome.consumed += progress.consumed - start;
            start = progress.consumed;
            assert!(progress.needed == 0 || progress.needed > input.len() - start);
            if let Buffer::Moves = buffer {
                calls += 1;
                input.splice(..start, std::iter::repeat_n(0xff, calls % 7));
                start = calls % 7;
            }
            match progress.stop {
                Stop::TapeFull => assert_eq!(progress.words, tape.len()),
                Stop::NeedInput => break,
                Stop::Failed(error) => return Outcome { error: Some(error), ..outcome },
            }
        }
    }
    outcome
}

pub fn whole(wire: &[u8], limits: Limits) -> Outcome {
    feed([wire], limits, 256, Buffer::Stays)
}

/// Parses `wire` whole, byte by byte, an entry at a time and cut at each byte; all must agree.
pub fn every_way(wire: &[u8], limits: Limits) -> Outcome {
    let expected = whole(wire, limits);
    let check = |outcome: Outcome, way: &dyn std::fmt::Display| {
        assert_eq!(outcome, expected, "{way}: {}", wire.escape_ascii());
    };
    check(feed(wire.chunks(1), limits, 256, Buffer::Stays), &"byte by byte");
    check(feed(wire.chunks(1), limits, 1, Buffer::Moves), &"byte by byte, moving");
    check(feed([wire], limits, 1, Buffer::Moves), &"an entry at a time");
    for cut in 0..=wire.len() {
        let halves = [&wire[..cut], &wire[cut..]];
        check(feed(halves, limits, 256, Buffer::Moves), &cut);
        check(feed(halves, limits, 1, Buffer::Stays), &cut);
    }
    expected
}

/// `wire` with replies after it. The parser's hot loop leaves the last bytes of an input alone, so
/// a short example reaches it only this way.
pub fn followed(wire: &[u8]) -> Vec<u8> {
    [wire, &b"_\r\n".repeat(FOLLOWERS)].concat()
}

pub const FOLLOWERS: usize = 16;

fn read(&[word, a, b]: &[u32; 3], input: &[u8]) -> Token {
    let tag = word & TAG_MASK;
    let bits = u64::from(b) << 32 | u64::from(a);
    if let BULK | SIMPLE | VERBATIM | ERROR | BIG_NUMBER | CHUNK = tag {
        let bytes = &input[a as usize..b as usize];
        assert_eq!(word, tag | if bytes.is_ascii() { ASCII } else { 0 }, "flags of {bytes:?}");
        return match (tag, &input[..a as usize]) {
            (VERBATIM, &[.., x, y, z, b':']) => Token::Verbatim([x, y, z], bytes.to_vec()),
            _ => span(tag, bytes),
        };
    }
    match (word, a, b) {
        (INTEGER, _, 0) => Token::Integer((a as i32).into()),
        (WIDE_INTEGER, ..) if i32::try_from(bits as i64).is_err() => Token::Integer(bits as i64),
        (DOUBLE, ..) => double(f64::from_bits(bits)),
        (BOOLEAN, 0 | 1, 0) => Token::Boolean(a == 1),
        (NULL, 0, 0) => Token::Null,
        (ARRAY | SET | MAP | PUSH | ATTRIBUTE | STREAMED_STRING, _, 0) => Token::Open(tag, a),
        (END, 0, 0) => Token::End,
        entry => panic!("not an entry: {entry:?}"),
    }
}
