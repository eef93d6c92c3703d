//! What must hold for any bytes at all. It is the body of the fuzz target `resp`.

use fastrand::Rng;
use millrace_resp::tape::*;
use millrace_resp::{ErrorKind, Limits, Parser, frame_bulk_in_place};

use crate::feed::{Buffer, Outcome, Token, feed, span, whole};
use crate::serializer::Serializer;

const UNLIMITED: Limits = Limits { max_reply_size: u64::MAX, max_depth: u32::MAX };

pub fn check(wire: &[u8]) {
    let seed = wire.iter().fold(0u64, |hash, &byte| hash.rotate_left(5) ^ u64::from(byte));
    let mut rng = Rng::with_seed(seed);
    let free = however_split(wire, UNLIMITED, &mut rng);
    let ends = token_ends(wire);
    let costs = costs(&free.tokens, &ends);
    assert_eq!(ends.last().copied().unwrap_or(0), free.consumed);

    // Limits at or just under what some token needs, so that they are met at their very edge.
    let edge = rng.choice(&costs).copied().unwrap_or_default();
    let max_reply_size = edge.size.saturating_sub(rng.u64(..2));
    let max_depth = edge.depth.saturating_sub(rng.u32(..2));
    for limits in [Limits { max_reply_size, ..UNLIMITED }, Limits { max_depth, ..UNLIMITED }] {
        let bounded = however_split(wire, limits, &mut rng);
        let fits =
            |cost: &&Cost| cost.size <= limits.max_reply_size && cost.depth <= limits.max_depth;
        let allowed = costs.iter().take_while(fits).count();
        assert_eq!(bounded.tokens, free.tokens[..allowed], "{limits:?}");
        if allowed < free.tokens.len() {
            assert_eq!(bounded.error.map(|error| error.kind()), Some(ErrorKind::Limit));
        }
    }

    let again = whole(&serialize(&free.tokens), UNLIMITED);
    assert_eq!((again.tokens, again.error), (free.tokens, None));
    frame(wire, &mut rng);
}

fn however_split(wire: &[u8], limits: Limits, rng: &mut Rng) -> Outcome {
    let expected = whole(wire, limits);
    let (entries, longest) = (rng.usize(1..9), 1 << rng.u32(..8));
    let mut rest = wire;
    let pieces = std::iter::from_fn(|| {
        let len = rng.usize(..=longest).min(rest.len());
        (!rest.is_empty()).then(|| rest.split_off(..len))?
    });
    assert_eq!(feed(pieces, limits, entries, Buffer::Moves), expected, "{limits:?}");
    expected
}

/// The offset after each token.
fn token_ends(wire: &[u8]) -> Vec<usize> {
    let (mut parser, mut at) = (Parser::new(UNLIMITED), 0);
    std::iter::from_fn(|| {
        let progress = parser.parse(wire, at, &mut [0; ENTRY_WORDS as usize]);
        at = progress.consumed;
        (progress.words != 0).then_some(at)
    })
    .collect()
}

/// The least limits that admit a token.
#[derive(Clone, Copy, Default)]
struct Cost {
    size: u64,
    depth: u32,
}

struct Level {
    tag: u32,
    announced: u32,
    seen: u32,
}

/// Walks the tape as its layout describes it, and panics where it is not well-formed.
fn costs(tokens: &[Token], ends: &[usize]) -> Vec<Cost> {
    assert_eq!(tokens.len(), ends.len());
    let (mut open, mut reply_start, mut annotated) = (Vec::<Level>::new(), 0, false);
    let mut costs = Vec::new();
    for (token, &end) in tokens.iter().zip(ends) {
        let in_string = open.last().is_some_and(|level| level.tag == STREAMED_STRING);
        let mut cost = Cost { size: (end - reply_start) as u64, depth: 0 };
        // The tag of whatever this token completes.
        let mut completed = match *token {
            Token::End => {
                let level = open.pop().expect("an end with nothing open");
                assert!(level.announced == STREAMED && !annotated);
                assert!(level.tag != MAP || level.seen.is_multiple_of(2));
                Some(level.tag)
            }
            Token::Span(CHUNK, ref bytes) => {
                assert!(in_string && !bytes.is_empty());
                None
            }
            _ if in_string => panic!("{token:?} in a streamed string"),
            Token::Open(tag, announced) => {
                match (tag, announced) {
                    (ARRAY | SET | MAP | STREAMED_STRING, STREAMED) => {}
                    (ARRAY | SET | PUSH, ..=0x7fff_ffff) => cost.size += 3 * u64::from(announced),
                    (MAP | ATTRIBUTE, ..=0x7fff_ffff) if announced.is_multiple_of(2) => {
                        cost.size += 3 * u64::from(announced);
                    }
                    _ => panic!("{token:?} is no header"),
                }
                cost.depth = open.len() as u32 + u32::from(tag != STREAMED_STRING);
                open.push(Level { tag, announced, seen: 0 });
                open.pop_if(|level| level.announced == 0).map(|level| level.tag)
            }
            _ => Some(NULL),
        };
        annotated = false;
        while let Some(tag) = completed.take() {
            match (tag, open.last_mut()) {
                (ATTRIBUTE, _) => annotated = true,
                (_, None) => reply_start = end,
                (PUSH, _) => {}
                (_, Some(parent)) => {
                    parent.seen += 1;
                    let full = open.pop_if(|level| level.seen == level.announced);
                    completed = full.map(|level| level.tag);
                }
            }
        }
        costs.push(cost);
    }
    costs
}

fn serialize(tokens: &[Token]) -> Vec<u8> {
    let mut wire = Vec::new();
    let (mut out, mut in_string) = (Serializer(&mut wire), false);
    for token in tokens {
        match token {
            Token::Span(SIMPLE, text) => out.line(b'+', text),
            Token::Span(BIG_NUMBER, text) => out.line(b'(', text),
            Token::Span(ERROR, bytes) => out.counted(b'!', bytes),
            Token::Span(CHUNK, bytes) => out.counted(b';', bytes),
            Token::Span(_, bytes) => out.counted(b'$', bytes),
            Token::Verbatim(format, bytes) => {
                out.counted(b'=', &[&format[..], b":", bytes].concat());
            }
            Token::Integer(value) => out.integer(*value),
            Token::Double(bits) => out.double(f64::from_bits(*bits)),
            Token::Boolean(value) => out.line(b'#', if *value { "t" } else { "f" }),
            Token::Null => out.line(b'_', ""),
            Token::Open(tag, children) => out.open(*tag, *children),
            Token::End if in_string => out.line(b';', "0"),
            Token::End => out.line(b'.', ""),
        }
        in_string = matches!(token, Token::Open(STREAMED_STRING, _) | Token::Span(CHUNK, _));
    }
    wire
}

/// Any range of the bytes is framed as a bulk string of just those, or else left alone.
fn frame(bytes: &[u8], rng: &mut Rng) {
    let range = rng.usize(..bytes.len().min(12) + 2)..rng.usize(..bytes.len() + 2);
    let mut buffer = bytes.to_vec();
    match frame_bulk_in_place(&mut buffer, range.clone()) {
        Some(len) => {
            let framed = whole(&buffer[..len], UNLIMITED);
            assert_eq!((framed.tokens, framed.consumed), (vec![span(BULK, &bytes[range])], len));
        }
        None => assert_eq!(buffer, bytes),
    }
}

#[test]
fn the_corpus_passes_whole_and_cut_short() {
    let corpus = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fuzz/seeds/resp");
    for file in std::fs::read_dir(corpus).unwrap() {
        let wire = std::fs::read(file.unwrap().path()).unwrap();
        (0..=wire.len()).for_each(|len| check(&wire[..len]));
    }
}
