//! Jobs, and the lists in which they stand.

use crate::Frame;
use std::collections::{HashMap, VecDeque};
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

/// Where a job is. The numbers are seats.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// Submitted by the owner, for any worker.
    Ready,
    /// Submitted by a job, which may be waiting for it, so no limit holds it back.
    Nested,
    /// On the submitting worker's own list, from which others may steal.
    Deferred(usize),
    /// The head of a strand that lives on that worker.
    Pinned(usize),
    /// Behind the head of this strand.
    Behind(u32),
    Running(usize),
}

pub(super) struct Job {
    /// Present until the job runs.
    pub frame: Option<Frame>,
    pub place: Place,
    pub strand: u32,
    pub canceled: bool,
}

pub(super) type Jobs = HashMap<JobId, Job, BuildHasherDefault<CounterHasher>>;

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

/// Jobs in order. A cancelled one leaves [`Jobs`] at once and this list later, so that cancelling
/// takes constant time.
#[derive(Default)]
pub(super) struct Lane {
    ids: VecDeque<JobId>,
    /// How many of `ids` are still jobs.
    pub len: usize,
}

impl Lane {
    pub fn push(&mut self, id: JobId) {
        self.ids.push_back(id);
        self.len += 1;
    }

    pub fn pop(&mut self, jobs: &Jobs) -> Option<JobId> {
        self.len = self.len.checked_sub(1)?;
        std::iter::from_fn(|| self.ids.pop_front()).find(|id| jobs.contains_key(id))
    }

    /// Notes that one of its jobs has left `jobs`.
    pub fn lose_one(&mut self, jobs: &Jobs) {
        self.len -= 1;
        if self.ids.len() > 2 * self.len {
            self.ids.retain(|id| jobs.contains_key(id));
        }
    }
}

/// Jobs that run one at a time, in order, on one worker.
#[derive(Default)]
pub(super) struct Strand {
    /// The seat that took its first job, for as long as that worker lives.
    pub home: Option<usize>,
    /// Whether one of its jobs is running or next to run.
    pub has_head: bool,
    pub behind: Lane,
    /// Set once no more jobs will come, so that it goes with its last.
    pub released: bool,
}
