//! What holds for any stream.

use std::collections::HashSet;
use std::mem::discriminant;

use fastrand::Rng;
use millrace_resp::tape::*;
use millrace_resp::{ErrorKind, Limits};

use crate::feed::{Buffer, Outcome, Token, every_way, feed, followed, span, whole};
use crate::generate::Sample;
use crate::serializer::Serializer;

const SEEDS: u64 = 300;

#[test]
fn valid_replies_parse_alike_however_they_are_split() {
    for seed in 0..SEEDS {
        let Sample { wire, tokens, .. } = Sample::new(seed);
        let expected = Outcome { tokens, error: None, consumed: wire.len() };
        assert_eq!(every_way(&wire, Limits::default()), expected, "seed {seed}");
    }
}

#[test]
fn the_samples_hold_every_type() {
    let kinds: HashSet<_> = (0..SEEDS)
        .flat_map(|seed| Sample::new(seed).tokens)
        .map(|token| {
            let variety = match token {
                Token::Span(tag, _) => (tag, false),
                Token::Open(tag, count) => (tag, count == STREAMED),
                Token::Integer(value) => (0, i32::try_from(value).is_ok()),
                _ => (0, false),
            };
            (discriminant(&token), variety)
        })
        .collect();
    // Each of the 18 tags, and the streamed forms of array, set and map.
    assert_eq!(kinds.len(), 18 + 3);
}

#[test]
fn limits_hold_to_the_byte_and_to_the_level() {
    for seed in 0..10 * SEEDS {
        let Sample { wire, tokens, largest, deepest, .. } = Sample::new(seed);
        let parse = |max_reply_size, max_depth| {
            let limits = Limits { max_reply_size, max_depth };
            let outcome = whole(&wire, limits);
            assert_eq!(feed(wire.chunks(1), limits, 1, Buffer::Moves), outcome, "seed {seed}");
            outcome
        };
        let refusal = |outcome: Outcome| outcome.error.map(|error| error.kind());
        assert_eq!(parse(largest, deepest).tokens, tokens, "seed {seed}");
        assert_eq!(refusal(parse(largest - 1, deepest)), Some(ErrorKind::Limit), "seed {seed}");
        if let Some(shallower) = deepest.checked_sub(1) {
            assert_eq!(refusal(parse(largest, shallower)), Some(ErrorKind::Limit), "seed {seed}");
        }
    }
}

#[test]
fn damaged_replies_never_panic_and_fail_alike_however_they_are_split() {
    let mut failures = 0;
    for seed in 0..20_000 {
        let mut rng = Rng::with_seed(!seed);
        let mut wire = followed(&Sample::new(seed).wire);
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..wire.len());
            let framing = *rng.choice(b"\r\n$*%~>|+-:,#_(=!;.?0123456789").unwrap();
            match rng.u8(..5) {
                0 => wire[at] = rng.u8(..),
                1 => wire[at] = framing,
                2 => wire.insert(at, framing),
                3 => drop(wire.splice(at..at, std::iter::repeat_n(b'9', rng.usize(..24)))),
                _ => drop(wire.remove(at)),
            }
        }
        let limits = match rng.u8(..3) {
            0 => Limits::default(),
            1 => Limits { max_reply_size: u64::MAX, max_depth: u32::MAX },
            _ => Limits { max_reply_size: rng.u64(..300), max_depth: rng.u32(..5) },
        };
        let outcome = whole(&wire, limits);
        let pieces = wire.chunks(if rng.bool() { 1 } else { rng.usize(2..64) });
        assert_eq!(feed(pieces, limits, rng.usize(1..5), Buffer::Moves), outcome, "seed {seed}");
        failures += usize::from(outcome.error.is_some());
    }
    assert!((10_000..20_000).contains(&failures), "{failures} failures");
}

/// `feed` checks the flag of each span that it reads.
#[test]
fn the_ascii_flag_sees_every_byte_of_a_span_and_none_beyond() {
    for len in (0..=100).chain([255, 256, 257, 288, 511, 512, 600]) {
        for high in 0..=len {
            let mut text = vec![0x7f; len];
            if let Some(byte) = text.get_mut(high) {
                *byte = 0x80;
            }
            let mut wire = Vec::new();
            let mut out = Serializer(&mut wire);
            out.counted(b'$', &text);
            out.line(b'+', [0xff; 40]);
            out.counted(b'$', &text);
            let expected = [span(BULK, &text), span(SIMPLE, [0xff; 40]), span(BULK, &text)];
            assert_eq!(whole(&wire, Limits::default()).tokens, expected);
        }
    }
}
