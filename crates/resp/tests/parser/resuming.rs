//! Nothing is scanned twice. Bytes that the parser has been over are overwritten with line feeds,
//! which it would refuse if it looked for a line's end or read a header there again.

use millrace_resp::tape::*;
use millrace_resp::{Limits, Parser, Stop};

/// Feeds `token` in pieces, spoiling all but its type byte and a pending CR behind the parser.
fn parse_spoiling(token: &[u8], first: usize, piece: usize) -> Vec<u32> {
    let mut parser = Parser::new(Limits::default());
    let (mut input, mut tape) = (token.to_vec(), [0; 3]);
    for end in (first..token.len()).step_by(piece) {
        let progress = parser.parse(&input[..end], 0, &mut tape);
        assert_eq!((progress.stop, progress.consumed), (Stop::NeedInput, 0), "at {end}");
        input[1..end.min(token.len() - 2)].fill(b'\n');
    }
    let progress = parser.parse(&input, 0, &mut tape);
    assert_eq!((progress.stop, progress.consumed), (Stop::NeedInput, token.len()));
    tape[..progress.words].to_vec()
}

#[test]
fn an_unfinished_line_is_resumed() {
    let text = "x".repeat(1000);
    for (type_byte, tag) in [('+', SIMPLE), ('-', ERROR)] {
        for piece in [1, 7, 100] {
            let token = format!("{type_byte}{text}\r\n");
            assert_eq!(parse_spoiling(token.as_bytes(), 1, piece), [tag | ASCII, 1, 1001]);
        }
    }
}

#[test]
fn a_header_is_read_once() {
    let text = "x".repeat(1000);
    for (type_byte, tag) in [('$', BULK), ('!', ERROR)] {
        for piece in [1, 7, 100] {
            let token = format!("{type_byte}1000\r\n{text}\r\n");
            assert_eq!(parse_spoiling(token.as_bytes(), 7, piece), [tag | ASCII, 7, 1007]);
        }
    }
}

#[test]
fn a_long_reply_is_never_kept() {
    let mut parser = Parser::new(Limits::default());
    let mut tape = [0; 3];
    assert_eq!(parser.parse(b"*1000\r\n", 0, &mut tape).consumed, 7);
    for _ in 0..1000 {
        let progress = parser.parse(b"$1\r\nx\r\n", 0, &mut tape);
        assert_eq!((progress.consumed, progress.words, tape), (7, 3, [BULK | ASCII, 4, 5]));
    }
}
