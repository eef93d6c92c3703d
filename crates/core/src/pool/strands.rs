//! Jobs that run one at a time, in order, on one worker.
//!
//! Only the owner submits them, so a token names one. They wait here, under one lock that other
//! jobs never need. A strand that has a job and none running is *due*, and stands in its home's
//! list, or in the list of those that have no home yet. The lists' lengths are published, so that
//! a worker can look without the lock.

use super::job::{self, CounterMap};
use crate::Frame;
use crate::sync::{AtomicUsize, Mutex, Ordering, lock_briefly};
use std::collections::VecDeque;

/// The seat that took a strand's first job, for as long as that worker lives.
pub(super) type Home = Option<usize>;

pub(super) struct Strands {
    table: Mutex<Table>,
    /// The length of each of the table's lists.
    due: Box<[AtomicUsize]>,
    /// The number of the table's frames.
    queued: AtomicUsize,
}

struct Table {
    strands: CounterMap<u32, Strand>,
    frames: CounterMap<u32, Frame>,
    /// By [`list_of`]. A strand in one may since have lost its jobs to cancellation.
    lists: Box<[VecDeque<u32>]>,
}

#[derive(Default)]
struct Strand {
    home: Home,
    /// A cancelled job's token leaves later, so that cancelling takes constant time.
    tokens: VecDeque<u32>,
    /// How many of `tokens` are still jobs.
    len: usize,
    /// Whether it is in a list or has a job running.
    active: bool,
    /// Set once no more jobs will come, so that it goes with its last.
    released: bool,
}

fn list_of(home: Home) -> usize {
    home.map_or(0, |seat| seat + 1)
}

impl Strands {
    pub fn new(seats: usize) -> Self {
        let lists = (0..=seats).map(|_| VecDeque::new()).collect();
        let (strands, frames) = Default::default();
        Self {
            table: Mutex::new(Table { strands, frames, lists }),
            due: (0..=seats).map(|_| AtomicUsize::new(0)).collect(),
            queued: AtomicUsize::new(0),
        }
    }

    #[inline]
    pub fn due(&self, home: Home) -> usize {
        self.due[list_of(home)].load(Ordering::Acquire)
    }

    pub fn queued(&self) -> usize {
        self.queued.load(Ordering::Acquire)
    }

    pub fn push(&self, id: u32, frame: Frame) {
        self.change(|table| {
            let token = frame.token();
            if table.frames.contains_key(&token) {
                return;
            }
            table.frames.insert(token, frame);
            let strand = table.strands.entry(id).or_default();
            strand.tokens.push_back(token);
            strand.len += 1;
            if !strand.active {
                self.advance(table, id);
            }
        });
    }

    /// The next job of the first strand that is due at `home`, which from now on lives on `seat`.
    pub fn take(&self, home: Home, seat: usize) -> Option<Frame> {
        self.change(|table| {
            while let Some(id) = table.lists[list_of(home)].pop_front() {
                self.publish(table, home);
                let strand = table.strands.get_mut(&id)?;
                let mut tokens = std::iter::from_fn(|| strand.tokens.pop_front());
                if let Some(frame) = tokens.find_map(|token| table.frames.remove(&token)) {
                    strand.len -= 1;
                    strand.home = Some(seat);
                    return Some(frame);
                }
                self.advance(table, id);
            }
            None
        })
    }

    /// Notes that the strand's running job has ended.
    pub fn finish(&self, id: u32) {
        self.change(|table| self.advance(table, id));
    }

    pub fn withdraw(&self, token: u32) -> Option<Frame> {
        self.change(|Table { strands, frames, .. }| {
            let frame = frames.remove(&token)?;
            let strand = strands.get_mut(&job::head(&frame).0)?;
            strand.len -= 1;
            if strand.tokens.len() > 2 * strand.len {
                strand.tokens.retain(|token| frames.contains_key(token));
            }
            Some(frame)
        })
    }

    /// Takes out every job that has not begun, oldest token first.
    pub fn withdraw_all(&self) -> Vec<Frame> {
        self.change(|table| {
            let mut frames: Vec<_> = table.frames.drain().map(|(_, frame)| frame).collect();
            frames.sort_unstable_by_key(Frame::token);
            for strand in table.strands.values_mut() {
                (strand.tokens, strand.len) = Default::default();
            }
            // A strand that stayed due would go on asking for a worker.
            self.relist(table, None);
            (0..self.due.len() - 1).for_each(|seat| self.relist(table, Some(seat)));
            frames
        })
    }

    /// Makes the strands of a dead worker homeless.
    pub fn evict(&self, seat: usize) {
        self.change(|table| {
            for strand in table.strands.values_mut() {
                strand.home.take_if(|home| *home == seat);
            }
            self.relist(table, Some(seat));
        });
    }

    /// Forgets a strand once its jobs have ended.
    pub fn release(&self, id: u32) {
        self.change(|table| match table.strands.get_mut(&id) {
            Some(strand) if strand.active => strand.released = true,
            _ => drop(table.strands.remove(&id)),
        });
    }

    /// For a strand that is in no list and has no job running: makes it due, if it has a job.
    fn advance(&self, table: &mut Table, id: u32) {
        let Some(strand) = table.strands.get_mut(&id) else { return };
        strand.active = strand.len > 0;
        if strand.active {
            let home = strand.home;
            table.lists[list_of(home)].push_back(id);
            self.publish(table, home);
        } else if strand.released {
            table.strands.remove(&id);
        }
    }

    /// Moves each strand of one list to where it now belongs.
    fn relist(&self, table: &mut Table, home: Home) {
        for id in std::mem::take(&mut table.lists[list_of(home)]) {
            self.advance(table, id);
        }
        self.publish(table, home);
    }

    fn publish(&self, table: &Table, home: Home) {
        self.due[list_of(home)].store(table.lists[list_of(home)].len(), Ordering::Release);
    }

    fn change<T>(&self, body: impl FnOnce(&mut Table) -> T) -> T {
        let table = &mut *lock_briefly(&self.table);
        let result = body(table);
        self.queued.store(table.frames.len(), Ordering::Release);
        result
    }
}
