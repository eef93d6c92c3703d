//! The bytes that are written.

use millrace_resp::{Aggregate, InvalidText, Serializer, bulk_header_len, frame_bulk_in_place};

fn written(write: impl FnOnce(&mut Serializer)) -> String {
    let mut out = Vec::new();
    write(&mut Serializer::new(&mut out));
    String::from_utf8(out).unwrap()
}

#[test]
fn an_argument_holding_crlf_stays_one_argument() {
    let wire = written(|out| out.command(["SET", "", "é\r\nQUIT\r\n"]));
    assert_eq!(wire, "*3\r\n$3\r\nSET\r\n$0\r\n\r\n$10\r\né\r\nQUIT\r\n\r\n");
}

#[test]
fn strings_and_errors() {
    assert_eq!(written(|out| out.simple(b"PONG").unwrap()), "+PONG\r\n");
    assert_eq!(written(|out| out.error(b"ERR no").unwrap()), "-ERR no\r\n");
    assert_eq!(written(|out| out.blob_error(b"ERR\nno")), "!6\r\nERR\nno\r\n");
    assert_eq!(written(|out| out.verbatim(*b"txt", b"sluice")), "=10\r\ntxt:sluice\r\n");
}

#[test]
fn numbers() {
    assert_eq!(written(|out| out.integer(i64::MIN)), ":-9223372036854775808\r\n");
    assert_eq!(written(|out| out.big_number(b"-12").unwrap()), "(-12\r\n");
    let doubles = [0.25, -0.0, 1e300, f64::INFINITY, f64::NEG_INFINITY, -f64::NAN];
    let wire = written(|out| doubles.into_iter().for_each(|value| out.double(value)));
    assert_eq!(wire, ",0.25\r\n,-0.0\r\n,1e300\r\n,inf\r\n,-inf\r\n,nan\r\n");
}

#[test]
fn booleans_and_nulls() {
    let wire = written(|out| {
        out.boolean(true);
        out.boolean(false);
        out.null();
        out.null_bulk();
        out.null_array();
    });
    assert_eq!(wire, "#t\r\n#f\r\n_\r\n$-1\r\n*-1\r\n");
}

#[test]
fn aggregates() {
    let wire = written(|out| {
        out.array(0);
        out.set(1);
        out.map(2);
        out.push(3);
        out.attribute(40);
        out.begin_aggregate(Aggregate::Array);
        out.begin_aggregate(Aggregate::Set);
        out.begin_aggregate(Aggregate::Map);
        out.end_aggregate();
    });
    assert_eq!(wire, "*0\r\n~1\r\n%2\r\n>3\r\n|40\r\n*?\r\n~?\r\n%?\r\n.\r\n");
}

#[test]
fn an_empty_chunk_does_not_end_a_streamed_string() {
    let wire = written(|out| {
        out.begin_string();
        out.chunk(b"");
        out.chunk(b"ab");
        out.end_string();
    });
    assert_eq!(wire, "$?\r\n;2\r\nab\r\n;0\r\n");
}

#[test]
fn text_that_would_break_framing_writes_nothing() {
    let wire = written(|out| {
        for text in ["1\r", "\n1", "1\r\n+OK"].map(str::as_bytes) {
            assert_eq!(out.simple(text), Err(InvalidText::LineBreak));
            assert_eq!(out.error(text), Err(InvalidText::LineBreak));
            assert_eq!(out.big_number(text), Err(InvalidText::BigNumber));
        }
        assert_eq!(out.big_number(b"-"), Err(InvalidText::BigNumber));
    });
    assert_eq!(wire, "");
}

#[test]
fn the_header_length_steps_at_each_power_of_ten() {
    let powers = (0..=usize::MAX.ilog10()).map(|exponent| 10usize.pow(exponent));
    for len in powers.flat_map(|power| [power - 1, power]).chain([usize::MAX]) {
        assert_eq!(bulk_header_len(len), format!("${len}\r\n").len());
    }
}

#[test]
fn a_payload_is_framed_from_wherever_it_lies() {
    for len in [0, 1, 9, 10, 99, 100, 1000, 65536] {
        let payload: Vec<u8> = (0..len).map(|i| i as u8).collect();
        let framed = [format!("${len}\r\n").as_bytes(), &payload, b"\r\n"].concat();
        for at in 0..16 {
            let mut buffer = vec![0xee; framed.len().max(at + len)];
            buffer[at..at + len].copy_from_slice(&payload);
            let beyond = buffer[framed.len()..].to_vec();
            assert_eq!(frame_bulk_in_place(&mut buffer, at..at + len), Some(framed.len()));
            assert_eq!(buffer.split_at(framed.len()), (framed.as_slice(), beyond.as_slice()));
        }
    }
}

#[test]
fn framing_that_does_not_fit_changes_nothing() {
    let mut buffer = *b"abcdefgh";
    for (start, end) in [(0, 3), (4, 7), (8, 9), (3, 2), (0, usize::MAX)] {
        assert_eq!(frame_bulk_in_place(&mut buffer, start..end), None);
        assert_eq!(&buffer, b"abcdefgh");
    }
    assert_eq!(frame_bulk_in_place(&mut [], 0..0), None);
}
