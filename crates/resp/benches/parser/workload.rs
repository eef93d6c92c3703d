//! Seeded streams of the replies that a service gets.

use std::ops::Range;

use bytes::Bytes;
use fastrand::Rng;
use millrace_resp::tape::{ARRAY, MAP, PUSH};

use crate::digest::Digest;
use crate::serializer::Serializer;

/// Too long for a branch predictor to learn by heart.
const MIXED_SIZE: usize = 4 << 20;
/// Short enough to stay in cache, as bytes just read from a socket do.
const SHAPE_SIZE: usize = 512 << 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Protocol {
    Resp2,
    Resp3,
}

#[derive(Clone, Copy)]
pub enum Shape {
    Mixed,
    Ok,
    Text(usize),
    List(usize),
    Hash(usize),
}

pub struct Stream {
    pub wire: Bytes,
    pub replies: u64,
    pub expected: Digest<true>,
}

impl Stream {
    pub fn new(shape: Shape, protocol: Protocol) -> Self {
        let mut server = Server {
            wire: Vec::new(),
            digest: Digest::default(),
            rng: Rng::with_seed(1),
            resp3: protocol == Protocol::Resp3,
        };
        let size = if let Shape::Mixed = shape { MIXED_SIZE } else { SHAPE_SIZE };
        let mut replies = 0;
        while server.wire.len() < size {
            server.reply(shape);
            replies += 1;
        }
        Self { wire: server.wire.into(), replies, expected: server.digest }
    }
}

struct Server {
    wire: Vec<u8>,
    digest: Digest<true>,
    rng: Rng,
    resp3: bool,
}

impl Server {
    fn reply(&mut self, shape: Shape) {
        match shape {
            Shape::Mixed => self.any_reply(),
            Shape::Ok => {
                self.out().line(b'+', "OK");
                self.digest.text(b"OK");
            }
            Shape::Text(len) => self.ascii(len..len + 1),
            Shape::List(len) => {
                self.array(len);
                (0..len).for_each(|_| self.text(4..17));
            }
            Shape::Hash(pairs) => {
                if self.resp3 {
                    self.out().open(MAP, 2 * pairs as u32);
                    self.digest.aggregate(2 * pairs);
                } else {
                    self.array(2 * pairs);
                }
                for field in 0..pairs {
                    self.bulk(format!("field:{field}").as_bytes());
                    self.text(1..40);
                }
            }
        }
    }

    /// Shares are in thousandths of the replies.
    fn any_reply(&mut self) {
        match self.rng.u32(..1000) {
            0..330 => self.text(8..65),
            330..420 => self.text(100..2000),
            420..570 => self.reply(Shape::Ok),
            570..720 => self.integer(),
            720..790 => self.null(),
            790..870 => self.message(),
            870..925 => self.mget(),
            925..960 => self.reply(Shape::Hash(8)),
            960..970 => self.reply(Shape::Hash(100)),
            970..990 => self.scored_members(),
            990..995 => {
                let text = b"WRONGTYPE Operation against a key holding the wrong kind of value";
                self.out().line(b'-', text);
                self.digest.text(text);
            }
            995..998 => self.reply(Shape::List(1000)),
            _ => self.reply(Shape::Text(64 * 1024)),
        }
    }

    fn message(&mut self) {
        if self.resp3 {
            self.out().open(PUSH, 3);
            self.digest.aggregate(3);
        } else {
            self.array(3);
        }
        self.bulk(b"message");
        self.ascii(4..20);
        self.text(50..150);
    }

    fn mget(&mut self) {
        let keys = self.rng.usize(2..20);
        self.array(keys);
        for _ in 0..keys {
            if self.rng.u8(..5) == 0 { self.null() } else { self.text(8..65) }
        }
    }

    fn scored_members(&mut self) {
        const MEMBERS: usize = 10;
        self.array(if self.resp3 { MEMBERS } else { 2 * MEMBERS });
        for _ in 0..MEMBERS {
            let score = f64::from(self.rng.u32(..1_000_000)) / 100.0;
            if self.resp3 {
                self.array(2);
                self.text(6..20);
                self.out().double(score);
                self.digest.number(score.to_bits());
            } else {
                self.text(6..20);
                self.bulk(score.to_string().as_bytes());
            }
        }
    }

    /// Flags, counters and timestamps.
    fn integer(&mut self) {
        let bound = self.rng.choice([2, 2, 1000, 1_000_000, 2_000_000_000_000]).unwrap();
        let value = self.rng.i64(0..bound);
        self.out().integer(value);
        self.digest.number(value as u64);
    }

    fn null(&mut self) {
        if self.resp3 {
            self.out().line(b'_', "")
        } else {
            self.out().line(b'$', "-1")
        }
        self.digest.null();
    }

    fn array(&mut self, len: usize) {
        self.out().open(ARRAY, len as u32);
        self.digest.aggregate(len);
    }

    /// One string in ten is not ASCII.
    fn text(&mut self, lengths: Range<usize>) {
        let mut text = self.letters(lengths);
        if self.rng.u8(..10) == 0 {
            text.insert(self.rng.usize(..text.len()), 'é');
        }
        self.bulk(text.as_bytes());
    }

    fn ascii(&mut self, lengths: Range<usize>) {
        let text = self.letters(lengths);
        self.bulk(text.as_bytes());
    }

    fn letters(&mut self, lengths: Range<usize>) -> String {
        (0..self.rng.usize(lengths)).map(|_| self.rng.alphanumeric()).collect()
    }

    fn bulk(&mut self, bytes: &[u8]) {
        self.out().counted(b'$', bytes);
        self.digest.text(bytes);
    }

    fn out(&mut self) -> Serializer<'_> {
        Serializer(&mut self.wire)
    }
}
