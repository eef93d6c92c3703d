//! What `parse` tells its caller, and what it does with a caller that errs.

use millrace_resp::tape::*;
use millrace_resp::{ErrorKind, Limits, Parser, Progress, Stop};

fn parser() -> Parser {
    Parser::new(Limits::default())
}

fn failure(progress: Progress) -> (ErrorKind, String) {
    match progress.stop {
        Stop::Failed(error) => (error.kind(), error.to_string()),
        stop => panic!("expected a failure, got {stop:?}"),
    }
}

#[test]
fn needed_is_the_whole_of_an_unfinished_counted_string() {
    let wire = b":1\r\n$10\r\n0123456789\r\n";
    let mut parser = parser();
    let mut start = 0;
    for end in 4..wire.len() {
        let progress = parser.parse(&wire[..end], start, &mut [0; 6]);
        let needed = if end < 9 { 0 } else { 17 };
        assert_eq!(
            (progress.consumed, progress.needed, progress.stop),
            (4, needed, Stop::NeedInput)
        );
        start = progress.consumed;
    }
    let done = Progress { consumed: 21, words: 3, needed: 0, stop: Stop::NeedInput };
    assert_eq!(parser.parse(wire, start, &mut [0; 6]), done);
}

#[test]
fn the_tape_is_full_only_if_input_is_left() {
    let progress = |consumed, words, stop| Progress { consumed, words, needed: 0, stop };
    assert_eq!(parser().parse(b"_\r\n", 0, &mut [0; 3]), progress(3, 3, Stop::NeedInput));
    assert_eq!(parser().parse(b"_\r\n_\r\n", 0, &mut [0; 5]), progress(3, 3, Stop::TapeFull));
    assert_eq!(parser().parse(b"_\r\n", 0, &mut []), progress(0, 0, Stop::TapeFull));
    assert_eq!(parser().parse(b"", 0, &mut []), progress(0, 0, Stop::NeedInput));
}

#[test]
fn a_failure_spares_earlier_entries_and_is_sticky() {
    let (mut parser, mut tape) = (parser(), [0; 9]);
    let first = parser.parse(b":5\r\n:x\r\n:6\r\n", 0, &mut tape);
    assert_eq!((first.consumed, &tape[..first.words]), (4, [INTEGER, 5, 0].as_slice()));
    assert_eq!(failure(first).0, ErrorKind::Protocol);
    let second = parser.parse(b"+OK\r\n", 0, &mut tape);
    assert_eq!(second, Progress { consumed: 0, words: 0, needed: 0, stop: first.stop });
}

#[test]
fn a_start_past_the_end_is_an_error() {
    for start in [4, usize::MAX] {
        let progress = parser().parse(b"_\r\n", start, &mut [0; 3]);
        assert_eq!(failure(progress).1, "start offset is past the end of the input");
        assert_eq!(progress.consumed, 3);
    }
}

#[test]
fn dropping_kept_bytes_is_an_error() {
    for kept in ["+abc", "$9\r\nabc", "_\r\n_\r\n"] {
        let mut parser = parser();
        let start = parser.parse(kept.as_bytes(), 0, &mut [0; 3]).consumed;
        let progress = parser.parse(&kept.as_bytes()[..kept.len() - 1], start, &mut [0; 3]);
        assert_eq!(failure(progress).1, "input is shorter than the bytes kept from the last call");
    }
}

#[test]
fn changing_kept_bytes_never_takes_a_span_out_of_the_input() {
    for kept in ["+abcdefgh", "+abcdefg\r", "$1\r\n", "=5\r\ntx", "$?\r\n;2\r\n", "*?\r\n."] {
        for (type_byte, gap) in (0..=u8::MAX).flat_map(|byte| (0..12).map(move |gap| (byte, gap))) {
            let (mut parser, mut tape) = (parser(), [0; 30]);
            assert_eq!(parser.parse(kept.as_bytes(), 0, &mut tape).stop, Stop::NeedInput);
            let input = [&[type_byte][..], &vec![b'1'; gap], b"\r\n_\r\n_\r\n_\r\n"].concat();
            let progress = parser.parse(&input, 0, &mut tape);
            assert!(progress.consumed <= input.len());
            for &[word, a, b] in tape[..progress.words].as_chunks().0 {
                assert!(word & TAG_MASK > CHUNK || (a <= b && b as usize <= input.len()));
            }
        }
    }
}

/// The zeroed pages are never touched, so they take no memory.
#[cfg(target_pointer_width = "64")]
#[test]
fn offsets_stop_at_i32_max() {
    let longest = i32::MAX as usize;
    let mut input = vec![0; longest + 1];
    let start = longest - 4;
    input[start..longest].copy_from_slice(b"+a\r\n");
    let mut tape = [0; 3];
    assert_eq!(parser().parse(&input[..longest], start, &mut tape).consumed, longest);
    assert_eq!(tape, [SIMPLE | ASCII, 0x7fff_fffc, 0x7fff_fffd]);
    assert_eq!(failure(parser().parse(&input, start, &mut tape)).0, ErrorKind::Limit);
}
