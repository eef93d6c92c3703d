//! Jobs that run one at a time, in order, on one worker.
//!
//! Only the owner submits them, so a token names one. They wait here, under one lock that other
//! jobs never need. A strand that has a job and none running is *due*, and stands in its home's
//! list, or in the list of those that have no home yet. The lists' lengths are published, so that
//! a worker can look without the lock.

use super::job::{self, CounterMap};
use crate::Frame;
use crate::sync::{AtomicUsize, Mutex, Ordering, lock_briefly};
use std::collections::{BTreeMap, VecDeque};

/// The seat that took a strand's first job, for as long as that worker lives.
pub(super) type Home = Option<usize>;

pub(super) struct Strands {
    table: Mutex<Table>,
    /// The length of each of the table's lists.
    due: Box<[AtomicUsize]>,
    /// The `behind` of the first strand that has no home.
    behind: AtomicUsize,
    /// The number of the table's frames.
    queued: AtomicUsize,
}

#[derive(Default)]
struct Table {
    strands: CounterMap<u32, Strand>,
    frames: CounterMap<u32, Frame>,
    /// By [`list_of`], and each by turn.
    lists: Box<[BTreeMap<u64, u32>]>,
    last_turn: u64,
}

#[derive(Default)]
struct Strand {
    home: Home,
    phase: Phase,
    /// A cancelled job's token leaves later, so that cancelling needs no search.
    tokens: VecDeque<u32>,
    /// How many of `tokens` are still jobs.
    len: usize,
    /// How many plain jobs the owner had submitted when this strand last ceased to be idle.
    behind: usize,
    /// Set once no more jobs will come, so that it goes with its last.
    released: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Idle,
    /// With its turn in its home's list.
    Due(u64),
    Running,
}

fn list_of(home: Home) -> usize {
    home.map_or(0, |seat| seat + 1)
}

impl Strands {
    pub fn new(seats: usize) -> Self {
        let lists = (0..=seats).map(|_| BTreeMap::new()).collect();
        Self {
            table: Mutex::new(Table { lists, ..Table::default() }),
            due: (0..=seats).map(|_| AtomicUsize::new(0)).collect(),
            behind: AtomicUsize::new(0),
            queued: AtomicUsize::new(0),
        }
    }

    #[inline]
    pub fn due(&self, home: Home) -> usize {
        self.due[list_of(home)].load(Ordering::Acquire)
    }

    /// How many of the owner's plain jobs came before the first strand that has no home.
    pub fn behind(&self) -> usize {
        self.behind.load(Ordering::Relaxed)
    }

    pub fn queued(&self) -> usize {
        self.queued.load(Ordering::Acquire)
    }

    /// Adds a job, which the owner submits after `behind` plain ones.
    pub fn push(&self, id: u32, frame: Frame, behind: usize) {
        self.change(|table| {
            let token = frame.token();
            if table.frames.contains_key(&token) {
                return;
            }
            table.frames.insert(token, frame);
            let strand = table.strands.entry(id).or_default();
            strand.tokens.push_back(token);
            strand.len += 1;
            if strand.phase == Phase::Idle {
                strand.behind = behind;
                self.advance(table, id);
            }
        });
    }

    /// The next job of the first strand that is due at `home`, which from now on lives on `seat`.
    pub fn take(&self, home: Home, seat: usize) -> Option<Frame> {
        self.change(|table| {
            let (_, id) = table.lists[list_of(home)].pop_first()?;
            self.publish(table, home);
            let strand = table.strands.get_mut(&id)?;
            (strand.home, strand.phase) = (Some(seat), Phase::Running);
            strand.len -= 1;
            std::iter::from_fn(|| strand.tokens.pop_front()).find_map(|t| table.frames.remove(&t))
        })
    }

    /// Notes that the strand's running job has ended.
    pub fn finish(&self, id: u32) {
        self.change(|table| self.advance(table, id));
    }

    pub fn withdraw(&self, token: u32) -> Option<Frame> {
        self.change(|table| self.remove(table, token))
    }

    /// Takes out every job that has not begun, oldest token first.
    pub fn withdraw_all(&self) -> Vec<Frame> {
        self.change(|table| {
            let mut tokens: Vec<_> = table.frames.keys().copied().collect();
            tokens.sort_unstable();
            tokens.into_iter().filter_map(|token| self.remove(table, token)).collect()
        })
    }

    /// Makes the strands of a dead worker homeless.
    pub fn evict(&self, seat: usize) {
        self.change(|table| {
            for strand in table.strands.values_mut() {
                strand.home.take_if(|home| *home == seat);
            }
            for id in std::mem::take(&mut table.lists[list_of(Some(seat))]).into_values() {
                self.advance(table, id);
            }
            self.publish(table, Some(seat));
        });
    }

    /// Forgets a strand once its jobs have ended.
    pub fn release(&self, id: u32) {
        self.change(|table| match table.strands.get_mut(&id) {
            Some(strand) if strand.phase != Phase::Idle => strand.released = true,
            _ => drop(table.strands.remove(&id)),
        });
    }

    fn remove(&self, table: &mut Table, token: u32) -> Option<Frame> {
        let frame = table.frames.remove(&token)?;
        let id = job::head(&frame).0;
        let strand = table.strands.get_mut(&id)?;
        strand.len -= 1;
        if strand.tokens.len() > 2 * strand.len {
            strand.tokens.retain(|token| table.frames.contains_key(token));
        }
        if let Strand { len: 0, phase: Phase::Due(turn), home, .. } = *strand {
            table.lists[list_of(home)].remove(&turn);
            self.publish(table, home);
            self.advance(table, id);
        }
        Some(frame)
    }

    /// For a strand that is in no list and has no job running: makes it due, if it has a job.
    fn advance(&self, table: &mut Table, id: u32) {
        let Some(strand) = table.strands.get_mut(&id) else { return };
        if strand.len > 0 {
            table.last_turn += 1;
            strand.phase = Phase::Due(table.last_turn);
            let home = strand.home;
            table.lists[list_of(home)].insert(table.last_turn, id);
            self.publish(table, home);
        } else if strand.released {
            table.strands.remove(&id);
        } else {
            strand.phase = Phase::Idle;
        }
    }

    fn publish(&self, table: &Table, home: Home) {
        let list = &table.lists[list_of(home)];
        if let (None, Some((_, first))) = (home, list.first_key_value()) {
            self.behind.store(table.strands[first].behind, Ordering::Relaxed);
        }
        self.due[list_of(home)].store(list.len(), Ordering::Release);
    }

    fn change<T>(&self, body: impl FnOnce(&mut Table) -> T) -> T {
        let table = &mut *lock_briefly(&self.table);
        let result = body(table);
        self.queued.store(table.frames.len(), Ordering::Release);
        result
    }
}
