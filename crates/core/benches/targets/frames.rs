//! Making, reading and freeing frames, against the system allocator.
//!
//! The system allocator runs twice: behind `frame::system()`, and bare, with no dynamic dispatch
//! and no counters. Every contender writes as many bytes and reads the same ones back.

use crossbeam_queue::ArrayQueue;
use millrace_core::Frame;
use millrace_core::frame::{self, FrameAllocator};
use millrace_measure::{Case, Row, Sample, time};
use std::hint::black_box;
use std::thread;

/// One length in each of the four smallest classes.
const LENGTHS: [usize; 4] = [16, 64, 128, 256];
static PAYLOAD: [u8; 256] = [1; 256];

pub fn row() -> Row {
    let cases = vec![
        Case::new("nested four deep", "recycling", || nested(framed(frame::recycling())))
            .peer("frame::system", || nested(framed(frame::system())))
            .peer("bare system", || nested(bare)),
        Case::new("across threads", "recycling", || across(framed(frame::recycling())))
            .peer("frame::system", || across(framed(frame::system())))
            .peer("bare system", || across(bare)),
    ];
    Row { name: "frames", unit: "frame", floor: 1.5, goal: 3.0, cases }
}

trait Record: Send {
    /// The token plus the payload's last byte.
    fn checksum(&self) -> u64;
}

impl Record for Frame {
    fn checksum(&self) -> u64 {
        u64::from(self.token()) + u64::from(self.payload()[self.payload().len() - 1])
    }
}

impl Record for Vec<u8> {
    fn checksum(&self) -> u64 {
        let token = u32::from_ne_bytes(*self.first_chunk().unwrap());
        u64::from(token) + u64::from(self[self.len() - 1])
    }
}

fn framed(allocator: &'static dyn FrameAllocator) -> impl Fn(u32, &[u8]) -> Frame {
    // A pool chooses its allocator at run time, so the compiler may not see through the choice.
    let allocator = black_box(allocator);
    move |token, payload| Frame::new(allocator, 0, token, payload)
}

#[inline]
fn bare(token: u32, payload: &[u8]) -> Vec<u8> {
    let mut block = Vec::with_capacity(Frame::OVERHEAD + payload.len());
    block.extend_from_slice(&token.to_ne_bytes());
    block.extend_from_slice(&[0; Frame::OVERHEAD - 4]);
    block.extend_from_slice(payload);
    block
}

/// The checksums of records with the tokens `0..count`, added up.
fn expected(count: u32) -> u64 {
    u64::from(count) * (u64::from(count) + 1) / 2
}

fn nested<R: Record>(make: impl Fn(u32, &[u8]) -> R) -> Sample {
    const COUNT: u32 = 8_000_000;
    let payloads = black_box(LENGTHS.map(|len| &PAYLOAD[..len]));
    time(COUNT.into(), || {
        let mut sum = 0;
        for token in (0..COUNT).step_by(4) {
            let first = make(token, payloads[0]);
            let second = make(token + 1, payloads[1]);
            let third = make(token + 2, payloads[2]);
            let fourth = make(token + 3, payloads[3]);
            sum +=
                black_box([&first, &second, &third, &fourth]).map(R::checksum).iter().sum::<u64>();
        }
        assert_eq!(sum, expected(COUNT));
    })
}

/// One thread makes and another frees. Records cross in batches, so that the figure is the
/// allocator's and not a queue's.
fn across<R: Record>(make: impl Fn(u32, &[u8]) -> R) -> Sample {
    const BATCH: u32 = 256;
    const IN_FLIGHT: usize = 4;
    const COUNT: u32 = BATCH * 4_000;
    let payloads = black_box(LENGTHS.map(|len| &PAYLOAD[..len]));
    let (full, empty) = (ArrayQueue::<Vec<R>>::new(IN_FLIGHT), ArrayQueue::new(IN_FLIGHT));
    while empty.push(Vec::with_capacity(BATCH as usize)).is_ok() {}
    time(COUNT.into(), || {
        thread::scope(|scope| {
            scope.spawn(|| {
                let mut sum = 0;
                for _ in 0..COUNT / BATCH {
                    let mut batch = next_batch(&full);
                    sum += batch.drain(..).map(|record| record.checksum()).sum::<u64>();
                    assert!(empty.push(batch).is_ok());
                }
                assert_eq!(sum, expected(COUNT));
            });
            for start in (0..COUNT).step_by(BATCH as usize) {
                let mut batch = next_batch(&empty);
                batch.extend((start..start + BATCH).map(|n| make(n, payloads[n as usize % 4])));
                assert!(full.push(batch).is_ok());
            }
        })
    })
}

fn next_batch<R>(batches: &ArrayQueue<Vec<R>>) -> Vec<R> {
    loop {
        match batches.pop() {
            Some(batch) => return batch,
            None => thread::yield_now(),
        }
    }
}
