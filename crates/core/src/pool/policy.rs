//! Which worker takes which job, and who is woken or started for one.
//!
//! All of this reads counts that other threads are changing. It is sound because whoever changes
//! one in a way that could leave a job unattended calls [`Scheduler::rouse`] afterwards, and so
//! decides again on what it has done itself. A worker that ends a job looks for the next instead.

use super::seat::{Seat, VACANT};
use super::strands::Home;
use super::{Scheduler, mail};
use crate::Frame;
use crate::sync::{Ordering, fence, lock};
use std::cell::LazyCell;
use std::iter;

/// One take in this many starts at another kind of source, so that none starves the rest.
const FAIR_TURN: u64 = 4;
const KINDS: u64 = 4;

/// Where a job comes from. The numbers are seats.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Ready,
    Posted(usize),
    Deferred(usize),
    Strand(Home),
}

impl Scheduler {
    /// Calls `attempt` with each source that has a job for the seat, best first, until one gives.
    #[inline]
    pub(super) fn search<T>(
        &self,
        index: usize,
        turn: u64,
        mut attempt: impl FnMut(Source) -> Option<T>,
    ) -> Option<T> {
        if self.stopped.load(Ordering::Relaxed) {
            return None;
        }
        let load = self.seats[index].load();
        let has_room = load < self.concurrency;
        // A job that is waiting may be about to compute, so free workers are served first.
        let may_share = LazyCell::new(|| load == 0 || self.has_surplus());
        let others = || (index + 1..self.seats.len()).chain(0..index);
        let mut from = |source| {
            let allowed = self.count(source) > 0
                && match source {
                    Source::Deferred(owner) => owner == index || load == 0,
                    Source::Strand(Some(_)) => has_room,
                    Source::Posted(_) => *may_share,
                    Source::Ready | Source::Strand(None) => has_room && *may_share,
                };
            allowed.then(|| attempt(source))?
        };
        let first = if turn.is_multiple_of(FAIR_TURN) { turn / FAIR_TURN } else { 0 };
        let found = (first..first + KINDS).find_map(|kind| match kind % KINDS {
            0 => from(Source::Deferred(index)),
            1 => from(Source::Strand(Some(index))),
            2 => iter::once(index).chain(others()).find_map(|seat| from(Source::Posted(seat))),
            _ => self.owners_sources().into_iter().find_map(&mut from),
        });
        found.or_else(|| others().find_map(|other| from(Source::Deferred(other))))
    }

    #[inline]
    pub(super) fn has_job_for(&self, index: usize) -> bool {
        self.search(index, 0, |_| Some(())).is_some()
    }

    #[inline]
    pub(super) fn take_from(&self, source: Source, index: usize) -> Option<Frame> {
        match source {
            Source::Ready => self.ready.take(),
            Source::Posted(seat) => self.seats[seat].posted.take(),
            Source::Deferred(seat) => self.seats[seat].deferred.take(),
            Source::Strand(home) => self.strands.take(home, index),
        }
    }

    /// Finds a worker for each queued job. It takes no lock unless one must be woken or started.
    #[inline]
    pub(super) fn rouse(&self) {
        // It pairs with the fence in `Alarm::set`, and with this one on another thread.
        fence(Ordering::SeqCst);
        let has_slack = |seat: &Seat| seat.alarm.wants_jobs() || seat.tenant() == VACANT;
        if self.seats.iter().any(has_slack) && self.candidate().is_some() {
            self.enlist();
        }
    }

    #[cold]
    fn enlist(&self) {
        let mut last_party = lock(&self.roster);
        while let Some(seat) = self.candidate() {
            if seat.tenant() == VACANT {
                *last_party += 1;
                seat.tenant.store(*last_party, Ordering::Release);
                self.tell_owner(mail::START, *last_party, &[]);
            } else {
                seat.alarm.wake();
            }
        }
    }

    /// Who is needed besides those that are looking already: a free worker that sleeps, then a new
    /// one, and last one whose jobs are waiting.
    fn candidate(&self) -> Option<&Seat> {
        if self.stopped.load(Ordering::Relaxed) {
            return None;
        }
        let (seats, sleeps) = (&self.seats, |seat: &Seat| seat.alarm.wants_jobs());
        // Each worker is read once, and before the jobs: one that is just waking or taking a job
        // then counts for that job, or the job does not count.
        let (mut looking, mut sleeper) = (0, None);
        for seat in seats.iter().filter(|seat| seat.is_free()) {
            if sleeps(seat) {
                sleeper = sleeper.or(Some(seat));
            } else {
                looking += 1;
            }
        }
        let unattended = self.shared() > looking;
        let vacant = || seats.iter().find(|seat| seat.tenant() == VACANT);
        let could_go_on = |&index: &usize| {
            let has_own = || {
                self.count(Source::Deferred(index)) + self.count(Source::Strand(Some(index))) > 0
            };
            sleeps(&seats[index]) && (unattended || has_own()) && self.has_job_for(index)
        };
        let fresh = unattended.then(|| sleeper.or_else(vacant)).flatten();
        fresh.or_else(|| (0..seats.len()).find(could_go_on).map(|index| &seats[index]))
    }

    /// The two that the owner's jobs for any worker stand in, with the older job's first.
    #[inline]
    fn owners_sources(&self) -> [Source; 2] {
        if self.strands.due(None) > 0 && self.strands.behind() <= self.ready.passed() {
            [Source::Strand(None), Source::Ready]
        } else {
            [Source::Ready, Source::Strand(None)]
        }
    }

    /// Whether there are more jobs than workers that are free or could be started.
    fn has_surplus(&self) -> bool {
        let spare = self.seats.iter().filter(|s| s.is_free() || s.tenant() == VACANT).count();
        self.shared() > spare
    }

    /// The number of jobs that any worker could begin.
    fn shared(&self) -> usize {
        let posted: usize = self.seats.iter().map(|seat| seat.posted.len()).sum();
        posted + self.ready.len() + self.strands.due(None)
    }

    #[inline]
    fn count(&self, source: Source) -> usize {
        match source {
            Source::Ready => self.ready.len(),
            Source::Posted(seat) => self.seats[seat].posted.len(),
            Source::Deferred(seat) => self.seats[seat].deferred.len(),
            Source::Strand(home) => self.strands.due(home),
        }
    }
}
