//! How a job is named and found.

use crate::Frame;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// The bytes that open a job's payload: its strand or 0, then 1 if it is deferred, as
/// little-endian 32-bit words.
pub const JOB_HEAD: usize = 8;

/// A job: the party that submitted it, and that party's token for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JobId {
    pub party: u32,
    pub token: u32,
}

impl JobId {
    /// A job's frame has the party as its kind.
    pub fn of(frame: &Frame) -> Self {
        Self { party: frame.kind(), token: frame.token() }
    }
}

/// The strand, and whether the job is deferred.
pub(super) fn head(frame: &Frame) -> (u32, bool) {
    match frame.payload().first_chunk::<JOB_HEAD>() {
        Some(&[a, b, c, d, deferred, ..]) => (u32::from_le_bytes([a, b, c, d]), deferred != 0),
        None => (0, false),
    }
}

/// Where a job was queued, which its submitter keeps in order to cancel it. It fits a JavaScript
/// number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Receipt(pub u64);

impl Receipt {
    /// For a job that is in no lane: it is on a strand, or was refused.
    pub const NONE: Self = Self(0);

    pub(super) fn new(position: usize, deferred: bool) -> Self {
        Self((position as u64 + 1) << 1 | u64::from(deferred))
    }

    /// The position, and whether the job is deferred.
    pub(super) fn place(self) -> Option<(usize, bool)> {
        Some(((self.0 >> 1).checked_sub(1)? as usize, self.0 & 1 != 0))
    }
}

pub(super) type CounterMap<K, V> = HashMap<K, V, BuildHasherDefault<CounterHasher>>;

/// Fibonacci hashing. The keys are the library's own counters, so nobody can choose collisions.
#[derive(Default)]
pub(super) struct CounterHasher(u64);

impl Hasher for CounterHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.0 = (self.0 ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
