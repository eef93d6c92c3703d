//! Each type, spelled out.

use millrace_resp::tape::*;
use millrace_resp::{Limits, Parser};

use crate::feed::Token::{self, Boolean, End, Integer, Null, Open, Verbatim};
use crate::feed::{FOLLOWERS, Outcome, double, every_way, followed, span};

#[track_caller]
fn parses(wire: impl AsRef<[u8]>, tokens: &[Token]) {
    let wire = wire.as_ref();
    let mut expected = Outcome { tokens: tokens.to_vec(), error: None, consumed: wire.len() };
    assert_eq!(every_way(wire, Limits::default()), expected);

    let wire = followed(wire);
    expected.tokens.extend(std::iter::repeat_n(Null, FOLLOWERS));
    expected.consumed = wire.len();
    assert_eq!(every_way(&wire, Limits::default()), expected);
}

#[test]
fn the_tape_holds_exactly_these_words() {
    let wire = b"..%2\r\n+a\r\n:-2\r\n=6\r\ntxt:\xc3\xa9\r\n~?\r\n:4294967298\r\n,1\r\n#t\r\n.\r\n";
    let mut tape = [7; 30];
    let progress = Parser::new(Limits::default()).parse(wire, 2, &mut tape);
    let expected = [
        [13, 4, 0],
        [0x101, 7, 8],
        [6, 0xffff_fffe, 0],
        [2, 23, 25],
        [12, 0xffff_ffff, 0],
        [7, 2, 1],
        [8, 0, 0x3ff0_0000],
        [9, 1, 0],
        [17, 0, 0],
        [7, 7, 7],
    ];
    assert_eq!((progress.words, tape.as_slice()), (27, expected.as_flattened()));
}

#[test]
fn the_layout_names_each_constant() {
    assert_eq!(
        LAYOUT[..4],
        [("ENTRY_WORDS", 3), ("TAG_MASK", 255), ("ASCII", 256), ("STREAMED", !0)]
    );
    let tags = "BULK SIMPLE VERBATIM ERROR BIG_NUMBER CHUNK INTEGER WIDE_INTEGER DOUBLE BOOLEAN \
                NULL ARRAY SET MAP PUSH ATTRIBUTE STREAMED_STRING END";
    assert_eq!(LAYOUT[4..], tags.split(' ').zip(0..).collect::<Vec<_>>());
}

#[test]
fn strings() {
    parses("$4\r\nweir\r\n", &[span(BULK, "weir")]);
    parses("$0\r\n\r\n", &[span(BULK, "")]);
    parses(b"$6\r\n\r\n\0\xff\r\n\r\n", &[span(BULK, b"\r\n\0\xff\r\n")]);
    parses("+OK\r\n+\r\n", &[span(SIMPLE, "OK"), span(SIMPLE, "")]);
    parses("+Mühle\t1\r\n", &[span(SIMPLE, "Mühle\t1")]);
    parses("=9\r\nmkd:# a\r\n\r\n", &[Verbatim(*b"mkd", b"# a\r\n".to_vec())]);
    parses("=4\r\ntxt:\r\n", &[Verbatim(*b"txt", Vec::new())]);
}

#[test]
fn errors() {
    parses("-LOADING not yet\r\n", &[span(ERROR, "LOADING not yet")]);
    parses("!8\r\nERR a\r\nb\r\n", &[span(ERROR, "ERR a\r\nb")]);
}

#[test]
fn integers() {
    parses(":0\r\n:-0\r\n:+12\r\n:007\r\n", &[0, 0, 12, 7].map(Integer));
    let (narrow, digits18) = (i64::from(i32::MAX), 999_999_999_999_999_999);
    for value in [narrow, narrow + 1, narrow + 2, (1 << 53) + 1, digits18, digits18 + 1, i64::MAX] {
        parses(format!(":{value}\r\n:-{value}\r\n"), &[Integer(value), Integer(-value)]);
    }
    parses(":-9223372036854775808\r\n", &[Integer(i64::MIN)]);
}

#[test]
fn big_numbers() {
    for text in ["0", "+5", "-340282366920938463463374607431768211456"] {
        parses(format!("({text}\r\n"), &[span(BIG_NUMBER, text)]);
    }
}

#[test]
fn doubles() {
    parses(",2.5\r\n,-3\r\n,+4\r\n,-0\r\n", &[2.5, -3.0, 4.0, -0.0].map(double));
    parses(",1e+30\r\n,1.5E-3\r\n,5e-324\r\n", &[1e30, 0.0015, 5e-324].map(double));
    parses(",0.10000000000000001\r\n", &[double(0.1)]);
    parses(format!(",1{}\r\n", "0".repeat(300)), &[double(1e300)]);
    parses(",inf\r\n,-inf\r\n", &[f64::INFINITY, f64::NEG_INFINITY].map(double));
    parses(",nan\r\n,-nan\r\n,NAN\r\n,nan(0x8000)\r\n", &[f64::NAN; 4].map(double));
}

#[test]
fn booleans_and_nulls() {
    parses("#t\r\n#f\r\n", &[Boolean(true), Boolean(false)]);
    parses("_\r\n$-1\r\n*-1\r\n", &[Null, Null, Null]);
}

#[test]
fn counted_aggregates() {
    parses("*0\r\n~0\r\n%0\r\n>0\r\n", &[ARRAY, SET, MAP, PUSH].map(|tag| Open(tag, 0)));
    parses("*2\r\n~1\r\n:4\r\n_\r\n", &[Open(ARRAY, 2), Open(SET, 1), Integer(4), Null]);
    parses("%1\r\n+k\r\n*0\r\n", &[Open(MAP, 2), span(SIMPLE, "k"), Open(ARRAY, 0)]);
    parses(">2\r\n+invalidate\r\n_\r\n", &[Open(PUSH, 2), span(SIMPLE, "invalidate"), Null]);
}

#[test]
fn streamed_types() {
    let string = Open(STREAMED_STRING, STREAMED);
    parses("$?\r\n;0\r\n", &[string.clone(), End]);
    parses(
        "$?\r\n;4\r\nmill\r\n;2\r\n\r\n\r\n;0\r\n",
        &[string, span(CHUNK, "mill"), span(CHUNK, "\r\n"), End],
    );
    parses("*?\r\n~?\r\n.\r\n.\r\n", &[Open(ARRAY, STREAMED), Open(SET, STREAMED), End, End]);
    parses("%?\r\n:1\r\n:2\r\n.\r\n", &[Open(MAP, STREAMED), Integer(1), Integer(2), End]);
}

/// The end marker is accepted only if the inner array took `:2` as its one child.
#[test]
fn attributes_and_pushes_are_not_children() {
    let (map, array) = (Open(MAP, STREAMED), Open(ARRAY, 1));
    parses(
        "%?\r\n_\r\n*1\r\n>1\r\n:1\r\n:2\r\n.\r\n",
        &[map.clone(), Null, array.clone(), Open(PUSH, 1), Integer(1), Integer(2), End],
    );
    parses(
        "%?\r\n_\r\n*1\r\n|1\r\n_\r\n_\r\n:2\r\n.\r\n",
        &[map, Null, array, Open(ATTRIBUTE, 2), Null, Null, Integer(2), End],
    );
}

#[test]
fn an_attribute_may_describe_a_push() {
    parses(
        "*?\r\n|0\r\n>0\r\n.\r\n",
        &[Open(ARRAY, STREAMED), Open(ATTRIBUTE, 0), Open(PUSH, 0), End],
    );
}
