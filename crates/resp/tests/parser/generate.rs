//! Seeded valid replies of every type, with the tokens that they must parse to.

use fastrand::Rng;
use millrace_resp::tape::*;

use crate::feed::{Token, double, span};
use crate::serializer::Serializer;

const MAX_DEPTH: u32 = 4;

pub struct Sample {
    pub wire: Vec<u8>,
    pub tokens: Vec<Token>,
    /// The size of the largest top-level reply or push.
    pub largest: u64,
    /// The most aggregates open at once.
    pub deepest: u32,
    rng: Rng,
}

impl Sample {
    pub fn new(seed: u64) -> Self {
        let rng = Rng::with_seed(seed);
        let mut sample = Self { wire: Vec::new(), tokens: Vec::new(), largest: 0, deepest: 0, rng };
        for _ in 0..sample.rng.usize(1..6) {
            let before = sample.wire.len();
            if sample.rng.u8(..8) == 0 {
                sample.push(0);
            } else {
                sample.value(0);
            }
            sample.largest = sample.largest.max((sample.wire.len() - before) as u64);
        }
        sample
    }

    fn out(&mut self) -> Serializer<'_> {
        Serializer(&mut self.wire)
    }

    fn value(&mut self, depth: u32) {
        if depth >= MAX_DEPTH {
            return self.leaf();
        }
        while self.rng.u8(..12) == 0 {
            let pairs = self.rng.usize(..3);
            self.counted(ATTRIBUTE, 2 * pairs, depth);
        }
        let len = self.rng.usize(..4);
        match self.rng.u32(..9 + 5 * depth) {
            0 => self.counted(ARRAY, len, depth),
            1 => self.counted(SET, len, depth),
            2 => self.counted(MAP, 2 * len, depth),
            3 => self.streamed(ARRAY, len, depth),
            4 => self.streamed(SET, len, depth),
            5 => self.streamed(MAP, 2 * len, depth),
            _ => self.leaf(),
        }
    }

    fn push(&mut self, depth: u32) {
        let len = self.rng.usize(..4);
        self.counted(PUSH, len, depth);
    }

    fn counted(&mut self, tag: u32, children: usize, depth: u32) {
        self.out().open(tag, children as u32);
        self.tokens.push(Token::Open(tag, children as u32));
        self.children(children, depth + 1);
    }

    fn streamed(&mut self, tag: u32, children: usize, depth: u32) {
        self.out().open(tag, STREAMED);
        self.tokens.push(Token::Open(tag, STREAMED));
        self.children(children, depth + 1);
        self.out().line(b'.', "");
        self.tokens.push(Token::End);
    }

    fn children(&mut self, count: usize, depth: u32) {
        self.deepest = self.deepest.max(depth);
        for _ in 0..count {
            if depth < MAX_DEPTH && self.rng.u8(..16) == 0 {
                self.push(depth);
            }
            self.value(depth);
        }
    }

    fn leaf(&mut self) {
        let bytes = self.bytes();
        let line: Vec<u8> = bytes.iter().copied().filter(|byte| !b"\r\n".contains(byte)).collect();
        let rng = &mut self.rng;
        let mut out = Serializer(&mut self.wire);
        let token = match rng.u8(..16) {
            0 => {
                out.line(b'+', &line);
                span(SIMPLE, line)
            }
            1 => {
                out.line(b'-', &line);
                span(ERROR, line)
            }
            2 => {
                out.counted(b'!', &bytes);
                span(ERROR, bytes)
            }
            3 => {
                let format = if rng.bool() { *b"txt" } else { *b"mkd" };
                out.counted(b'=', &[&format[..], b":", &bytes].concat());
                Token::Verbatim(format, bytes)
            }
            4 | 5 => {
                let value = rng.i64(..) >> rng.u32(..64);
                out.integer(value);
                Token::Integer(value)
            }
            6 => {
                let value = match rng.u8(..3) {
                    0 => f64::from_bits(rng.u64(..)),
                    1 => f64::from(rng.i16(..)) / 8.0,
                    _ => rng.choice([f64::INFINITY, f64::NEG_INFINITY, f64::NAN, -0.0]).unwrap(),
                };
                out.double(value);
                double(value)
            }
            7 => {
                let mut text = rng.choice(["", "-", "+"]).unwrap().to_owned();
                text.extend((0..rng.usize(1..50)).map(|_| rng.digit(10)));
                out.line(b'(', &text);
                span(BIG_NUMBER, text)
            }
            8 => {
                let value = rng.bool();
                out.line(b'#', if value { "t" } else { "f" });
                Token::Boolean(value)
            }
            9 => {
                match rng.u8(..3) {
                    0 => out.line(b'_', ""),
                    1 => out.line(b'$', "-1"),
                    _ => out.line(b'*', "-1"),
                }
                Token::Null
            }
            10 => {
                out.open(STREAMED_STRING, STREAMED);
                self.tokens.push(Token::Open(STREAMED_STRING, STREAMED));
                for piece in bytes.chunks(rng.usize(4..20)) {
                    out.counted(b';', piece);
                    self.tokens.push(span(CHUNK, piece));
                }
                out.line(b';', "0");
                Token::End
            }
            _ => {
                out.counted(b'$', &bytes);
                span(BULK, bytes)
            }
        };
        self.tokens.push(token);
    }

    /// Plain text, arbitrary bytes, or bytes that look like framing.
    fn bytes(&mut self) -> Vec<u8> {
        let rng = &mut self.rng;
        let len = if rng.u8(..10) == 0 { rng.usize(..120) } else { rng.usize(..14) };
        let alphabet = rng.u8(..3);
        (0..len)
            .map(|_| match alphabet {
                0 => rng.alphanumeric() as u8,
                1 => rng.u8(..),
                _ => *rng.choice(b"\r\n\r\n$*.;01").unwrap(),
            })
            .collect()
    }
}
