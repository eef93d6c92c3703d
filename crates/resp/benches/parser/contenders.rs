//! Each parser, driven in its cheapest way, with a walk over what it gives.

use bytes::{Buf, Bytes};
use millrace_resp::{Limits, Parser, Stop, tape};
use redis_protocol::{resp2, resp3};

use crate::digest::Digest;

pub trait Contender: Default {
    fn read<const T: bool>(&mut self, wire: &Bytes, digest: &mut Digest<T>);
}

pub struct Millrace {
    parser: Parser,
    words: Vec<u32>,
}

impl Default for Millrace {
    fn default() -> Self {
        let words = vec![0; 1024 * tape::ENTRY_WORDS as usize];
        Self { parser: Parser::new(Limits::default()), words }
    }
}

impl Contender for Millrace {
    fn read<const T: bool>(&mut self, wire: &Bytes, digest: &mut Digest<T>) {
        let wire: &[u8] = wire;
        let mut start = 0;
        while start < wire.len() {
            let progress = self.parser.parse(wire, start, &mut self.words);
            assert!(progress.stop == Stop::TapeFull || progress.consumed == wire.len());
            for &[word, a, b] in self.words[..progress.words].as_chunks().0 {
                match word & tape::TAG_MASK {
                    ..=tape::CHUNK => digest.text(&wire[a as usize..b as usize]),
                    tape::INTEGER => digest.number(a as i32 as u64),
                    tape::WIDE_INTEGER | tape::DOUBLE => {
                        digest.number(u64::from(b) << 32 | u64::from(a));
                    }
                    tape::NULL => digest.null(),
                    _ => digest.aggregate(a as usize),
                }
            }
            start = progress.consumed;
        }
    }
}

#[derive(Default)]
pub struct Redis(redis::Parser);

impl Contender for Redis {
    fn read<const T: bool>(&mut self, wire: &Bytes, digest: &mut Digest<T>) {
        let mut rest: &[u8] = wire;
        // The parser reads ahead, so the stream is over only when it reports the end of its input.
        while let Ok(value) = self.0.parse_value(&mut rest) {
            walk_value(&value, digest);
        }
        self.0 = redis::Parser::new();
    }
}

fn walk_value<const T: bool>(value: &redis::Value, digest: &mut Digest<T>) {
    use redis::Value::*;
    match value {
        Nil => digest.null(),
        Okay => digest.text(b"OK"),
        Int(number) => digest.number(*number as u64),
        Double(number) => digest.number(number.to_bits()),
        BulkString(bytes) => digest.text(bytes),
        ServerError(error) => {
            digest.text([error.code(), error.details().unwrap()].join(" ").as_bytes());
        }
        Array(items) => {
            digest.aggregate(items.len());
            items.iter().for_each(|item| walk_value(item, digest));
        }
        Push { kind: redis::PushKind::Message, data } => {
            digest.aggregate(1 + data.len());
            digest.text(b"message");
            data.iter().for_each(|item| walk_value(item, digest));
        }
        Map(pairs) => {
            digest.aggregate(2 * pairs.len());
            for (key, value) in pairs {
                walk_value(key, digest);
                walk_value(value, digest);
            }
        }
        other => panic!("unexpected {other:?}"),
    }
}

#[derive(Default)]
pub struct Range2;

impl Contender for Range2 {
    fn read<const T: bool>(&mut self, wire: &Bytes, digest: &mut Digest<T>) {
        let mut rest: &[u8] = wire;
        while !rest.is_empty() {
            let (frame, len) = resp2::decode::decode_range(rest).unwrap().unwrap();
            walk_range2(&frame, rest, digest);
            rest = &rest[len..];
        }
    }
}

fn walk_range2<const T: bool>(
    frame: &resp2::types::RangeFrame,
    wire: &[u8],
    digest: &mut Digest<T>,
) {
    use resp2::types::RangeFrame::*;
    match frame {
        Null => digest.null(),
        Integer(number) => digest.number(*number as u64),
        SimpleString(span) | Error(span) | BulkString(span) => digest.text(&wire[span.0..span.1]),
        Array(items) => {
            digest.aggregate(items.len());
            items.iter().for_each(|item| walk_range2(item, wire, digest));
        }
    }
}

#[derive(Default)]
pub struct Bytes2;

impl Contender for Bytes2 {
    fn read<const T: bool>(&mut self, wire: &Bytes, digest: &mut Digest<T>) {
        let mut rest = wire.clone();
        while !rest.is_empty() {
            let (frame, len) = resp2::decode::decode_bytes(&rest).unwrap().unwrap();
            walk_bytes2(&frame, digest);
            rest.advance(len);
        }
    }
}

fn walk_bytes2<const T: bool>(frame: &resp2::types::BytesFrame, digest: &mut Digest<T>) {
    use resp2::types::BytesFrame::*;
    match frame {
        Null => digest.null(),
        Integer(number) => digest.number(*number as u64),
        SimpleString(bytes) | BulkString(bytes) => digest.text(bytes),
        Error(text) => digest.text(text.as_bytes()),
        Array(items) => {
            digest.aggregate(items.len());
            items.iter().for_each(|item| walk_bytes2(item, digest));
        }
    }
}

#[derive(Default)]
pub struct Range3;

impl Contender for Range3 {
    fn read<const T: bool>(&mut self, wire: &Bytes, digest: &mut Digest<T>) {
        let mut rest: &[u8] = wire;
        while !rest.is_empty() {
            let (frame, len) = resp3::decode::complete::decode_range(rest).unwrap().unwrap();
            walk_range3(&frame, rest, digest);
            rest = &rest[len..];
        }
    }
}

fn walk_range3<const T: bool>(
    frame: &resp3::types::RangeFrame,
    wire: &[u8],
    digest: &mut Digest<T>,
) {
    use resp3::types::RangeFrame::*;
    match frame {
        Null => digest.null(),
        Number { data, .. } => digest.number(*data as u64),
        Double { data, .. } => digest.number(data.to_bits()),
        BlobString { data, .. } | SimpleString { data, .. } | SimpleError { data, .. } => {
            digest.text(&wire[data.0..data.1]);
        }
        Array { data, .. } | Push { data, .. } => {
            digest.aggregate(data.len());
            data.iter().for_each(|item| walk_range3(item, wire, digest));
        }
        Map { data, .. } => {
            digest.aggregate(2 * data.len());
            for (key, value) in data {
                walk_range3(key, wire, digest);
                walk_range3(value, wire, digest);
            }
        }
        other => panic!("unexpected {other:?}"),
    }
}

#[derive(Default)]
pub struct Bytes3;

impl Contender for Bytes3 {
    fn read<const T: bool>(&mut self, wire: &Bytes, digest: &mut Digest<T>) {
        let mut rest = wire.clone();
        while !rest.is_empty() {
            let (frame, len) = resp3::decode::complete::decode_bytes(&rest).unwrap().unwrap();
            walk_bytes3(&frame, digest);
            rest.advance(len);
        }
    }
}

fn walk_bytes3<const T: bool>(frame: &resp3::types::BytesFrame, digest: &mut Digest<T>) {
    use resp3::types::BytesFrame::*;
    match frame {
        Null => digest.null(),
        Number { data, .. } => digest.number(*data as u64),
        Double { data, .. } => digest.number(data.to_bits()),
        BlobString { data, .. } | SimpleString { data, .. } => digest.text(data),
        SimpleError { data, .. } => digest.text(data.as_bytes()),
        Array { data, .. } | Push { data, .. } => {
            digest.aggregate(data.len());
            data.iter().for_each(|item| walk_bytes3(item, digest));
        }
        Map { data, .. } => {
            digest.aggregate(2 * data.len());
            for (key, value) in data {
                walk_bytes3(key, digest);
                walk_bytes3(value, digest);
            }
        }
        other => panic!("unexpected {other:?}"),
    }
}
