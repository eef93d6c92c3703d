//! Each way in which bytes can fail to be RESP.

use millrace_resp::{ErrorKind, Limits};

use crate::feed::{every_way, followed};

#[track_caller]
fn refused<W: AsRef<[u8]>>(wires: impl IntoIterator<Item = W>, message: &str) {
    for wire in wires {
        let wire = wire.as_ref();
        let outcome = every_way(wire, Limits::default());
        let error = outcome.error.map(|error| (error.kind(), error.to_string()));
        assert_eq!(error, Some((ErrorKind::Protocol, message.into())), "{}", wire.escape_ascii());
        assert_eq!(every_way(&followed(wire), Limits::default()), outcome);
    }
}

fn lines(type_byte: char, texts: &[&str]) -> Vec<String> {
    texts.iter().map(|text| format!("{type_byte}{text}\r\n")).collect()
}

#[test]
fn an_unknown_type_is_shown_escaped() {
    refused(["H", "*1\r\nHTTP/1.1 400\r\n"], "unknown type byte 'H'");
    refused([b"\x15\x03\x03"], r"unknown type byte '\x15'");
    refused([b"\xff"], r"unknown type byte '\xff'");
    refused(["+OK\r\n\r\n"], r"unknown type byte '\r'");
}

#[test]
fn line_ends() {
    refused(
        ["+a\rb\r\n", "-a\r\r\n", ":1\r2", "$1\rx", "*1\r_", "_\r_"],
        "CR without LF in a line",
    );
    refused(["+a\nb\r\n", "-\n", ":1\n", "$1\nx\r\n", "*0\n", "#t\n"], "LF without CR in a line");
}

#[test]
fn no_byte_of_a_bulk_strings_framing_is_taken_on_trust() {
    for len in [0, 9, 10, 32, 33, 100] {
        let header = format!("${len}\r\n");
        let wire = followed(format!("{header}{}\r\n", "x".repeat(len)).as_bytes());
        let end = header.len() + len;
        for at in (0..header.len()).chain(end..end + 2) {
            let mut damaged = wire.clone();
            damaged[at] = b'x';
            let outcome = every_way(&damaged, Limits::default());
            let kind = outcome.error.map(|error| error.kind());
            assert_eq!((kind, outcome.consumed), (Some(ErrorKind::Protocol), 0), "{len} at {at}");
        }
    }
}

#[test]
fn string_ends() {
    refused(
        [
            "$1\r\nab\r\n",
            "$2\r\na\r\n_",
            "$1\r\na\n\r",
            "$0\r\n\r_",
            "!1\r\nabc",
            "$?\r\n;1\r\nabc",
        ],
        "no CRLF where a string's length says it ends",
    );
}

#[test]
fn lengths() {
    for type_byte in "$!=*~%>|".chars() {
        let texts = ["", "-", "-2", "-0", "-01", "+1", " 1", "1 ", "1:", "/", "??"];
        refused(lines(type_byte, &texts), "invalid length");
        refused(lines(type_byte, &["18446744073709551616"]), "invalid length");
    }
    refused("!=~%>|".chars().flat_map(|byte| lines(byte, &["-1"])), "invalid length");
    refused("!=>|".chars().flat_map(|byte| lines(byte, &["?"])), "invalid length");
    refused(["$?\r\n;\r\n", "$?\r\n;-1\r\n", "$?\r\n;?\r\n"], "invalid length");
}

#[test]
fn numbers() {
    let shared = ["", "-", "+", "--1", "1-", " 1", "1 ", "0x1", "1_0"];
    refused(lines(':', &shared), "invalid 64-bit integer");
    refused(lines(':', &["1.0", "9223372036854775808"]), "invalid 64-bit integer");
    refused(lines(':', &["-9223372036854775809"]), "invalid 64-bit integer");
    refused(lines('(', &shared), "invalid big number");
    refused(lines('(', &["1.5", "1e9"]), "invalid big number");
    refused(lines(',', &shared), "invalid double");
    refused(lines(',', &[".5", "5.", "5.e1", "1e", "1e+", "e1", "1.2.3", "1é"]), "invalid double");
    refused(lines(',', &["infinity", "in", "nanx", "nan(", "nan(a b)"]), "invalid double");
}

#[test]
fn fixed_tokens() {
    refused(lines('#', &["", "T", "1", "true"]), "invalid boolean");
    refused(["_x"], "invalid null");
    refused(["*?\r\n.."], "invalid end marker");
}

#[test]
fn verbatim_prefixes() {
    refused(["=0\r\n", "=3\r\n", "=5\r\ntext:\r\n"], "verbatim string without a format prefix");
}

#[test]
fn markers_out_of_place() {
    refused(
        [".", "*1\r\n.", "*?\r\n*1\r\n.", "*?\r\n>1\r\n.", "*?\r\n|1\r\n.", "*?\r\n.\r\n."],
        "end marker outside a streamed aggregate",
    );
    refused([";", "*?\r\n;0\r\n", "$?\r\n;0\r\n;"], "chunk outside a streamed string");
    refused(["$?\r\n.\r\n"], "expected ';' in a streamed string, got '.'");
    refused(["$?\r\n;1\r\na\r\n$1\r\nb\r\n"], "expected ';' in a streamed string, got '$'");
}

#[test]
fn a_streamed_map_needs_pairs() {
    refused(
        ["%?\r\n_\r\n.", "%?\r\n_\r\n_\r\n*0\r\n.", "%?\r\n_\r\n>0\r\n.", "%?\r\n|0\r\n_\r\n."],
        "streamed map ends after a key",
    );
}

#[test]
fn an_attribute_needs_a_value() {
    refused(
        ["*?\r\n|0\r\n.", "~?\r\n|1\r\n_\r\n*1\r\n_\r\n.", "%?\r\n|0\r\n|0\r\n."],
        "attribute without a value after it",
    );
}
