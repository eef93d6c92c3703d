//! The place of one worker, which the next worker inherits if that one dies.

use super::alarm::Alarm;
use super::job::{CounterMap, JobId};
use super::lane::{Feeder, Lane};
use crate::Frame;
use crate::queue::Producer;
use crate::sync::{AtomicU32, AtomicUsize, Mutex, MutexGuard, Ordering, lock_briefly};
use crossbeam_utils::CachePadded;
use std::sync::Arc;

// The tenants that are no worker. Parties count up from 1, and never repeat.
pub(super) const VACANT: u32 = 0;
/// Its worker could not start, and no other is tried while the rest serve.
pub(super) const BROKEN: u32 = u32::MAX;

pub(super) struct Seat {
    /// The worker's party, from when it is asked for. It is written under the roster's lock, and a
    /// worker is unseated under the desk's too.
    pub tenant: AtomicU32,
    pub alarm: Alarm,
    /// Jobs that this worker has submitted for any worker. A job may be waiting for them, so no
    /// limit holds them back.
    pub posted: Arc<Lane>,
    /// Jobs that it has submitted for itself. A worker with nothing to do may steal them.
    pub deferred: Arc<Lane>,
    /// The size of the desk's `running`, for those who do not hold its lock.
    load: CachePadded<AtomicUsize>,
    desk: CachePadded<Mutex<Desk>>,
}

/// What a worker has in hand. While jobs just run, only that worker takes the lock. Others take it
/// to cancel a job, answer one of the worker's own or bury the worker, so that each of those
/// happens to a job entirely or not at all. No JavaScript runs under it.
#[derive(Default)]
pub(super) struct Desk {
    /// Present once the worker has started.
    pub mailbox: Option<Producer>,
    pub running: CounterMap<JobId, Run>,
    pub posted: Feeder,
    pub deferred: Feeder,
    /// How many jobs have begun here.
    pub begun: u64,
    pub stolen: u64,
}

pub(super) struct Run {
    pub strand: u32,
    pub canceled: bool,
}

impl Seat {
    pub fn new() -> Self {
        let desk = Desk::default();
        Self {
            tenant: AtomicU32::new(VACANT),
            alarm: Alarm::default(),
            posted: desk.posted.lane().clone(),
            deferred: desk.deferred.lane().clone(),
            load: CachePadded::new(AtomicUsize::new(0)),
            desk: CachePadded::new(Mutex::new(desk)),
        }
    }

    #[inline]
    pub fn tenant(&self) -> u32 {
        self.tenant.load(Ordering::Acquire)
    }

    /// The worker's party, if one has been asked for.
    #[inline]
    pub fn worker(&self) -> Option<u32> {
        Some(self.tenant()).filter(|&tenant| tenant != VACANT && tenant != BROKEN)
    }

    /// How many jobs are running here.
    #[inline]
    pub fn load(&self) -> usize {
        self.load.load(Ordering::Acquire)
    }

    /// Started or starting, with no job.
    #[inline]
    pub fn is_free(&self) -> bool {
        self.worker().is_some() && self.load() == 0
    }

    #[inline]
    pub fn desk(&self) -> MutexGuard<'_, Desk> {
        lock_briefly(&self.desk)
    }

    /// The desk, unless `party` has been buried.
    #[inline]
    pub fn desk_of(&self, party: u32) -> Option<MutexGuard<'_, Desk>> {
        let desk = self.desk();
        (self.worker() == Some(party)).then_some(desk)
    }

    /// Follows every change to the desk's `running`.
    #[inline]
    pub fn publish_load(&self, desk: &Desk) {
        self.load.store(desk.running.len(), Ordering::Release);
    }

    pub fn deliver(&self, desk: &Desk, frame: Frame) {
        if let Some(mailbox) = &desk.mailbox {
            self.alarm.deliver(mailbox, frame);
        }
    }

    /// Takes out all that the worker has submitted and nobody has begun.
    pub fn queued_jobs(&self) -> impl Iterator<Item = Frame> {
        std::iter::from_fn(|| self.posted.take().or_else(|| self.deferred.take()))
    }
}

impl Desk {
    #[inline]
    pub fn feeder(&mut self, deferred: bool) -> &mut Feeder {
        if deferred { &mut self.deferred } else { &mut self.posted }
    }

    /// The running jobs that are `chosen`, oldest token first.
    pub fn select(&self, chosen: impl Fn(JobId) -> bool) -> Vec<JobId> {
        let mut ids: Vec<_> = self.running.keys().copied().filter(|&id| chosen(id)).collect();
        ids.sort_unstable_by_key(|id| id.token);
        ids
    }
}
