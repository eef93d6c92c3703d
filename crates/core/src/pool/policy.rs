//! Which worker takes which job, and who is woken or started for one.

use super::job::Place;
use super::mail;
use super::state::{Seat, State};

/// One take in this many starts at another list, so that no list starves the rest.
const FAIR_TURN: usize = 4;

impl Seat {
    /// Started or starting, with no job.
    fn is_free(&self) -> bool {
        self.party.is_some() && self.running == 0
    }

    fn is_vacant(&self) -> bool {
        self.party.is_none() && !self.broken
    }

    fn sleeps(&self) -> bool {
        self.hungry && self.mailbox.as_ref().is_some_and(|mailbox| mailbox.parked)
    }

    fn wake(&mut self) {
        if let Some(mailbox) = &mut self.mailbox {
            mailbox.wake();
        }
    }
}

impl State {
    /// The list from which the seat's next job comes, if it has one to take.
    pub(super) fn source(&self, index: usize) -> Option<Place> {
        let seat = &self.seats[index];
        // A job that is waiting may be about to compute, so free workers are served first.
        let may_share = seat.running == 0
            || self.ready.len + self.nested.len > self.seats.iter().filter(|s| s.is_free()).count();
        let has_room = seat.running < self.concurrency;
        let lists = [
            (Place::Deferred(index), seat.deferred.len > 0),
            (Place::Pinned(index), seat.pinned.len > 0 && has_room),
            (Place::Nested, self.nested.len > 0 && may_share),
            (Place::Ready, self.ready.len > 0 && may_share && has_room),
        ];
        let first = if seat.turn.is_multiple_of(FAIR_TURN) { seat.turn / FAIR_TURN } else { 0 };
        let own = (0..lists.len()).map(|n| lists[(first + n) % lists.len()]).find(|list| list.1);
        let victim = || self.seats.iter().position(|other| other.deferred.len > 0);
        match own {
            Some((place, _)) => Some(place),
            None if seat.running == 0 => victim().map(Place::Deferred),
            None => None,
        }
    }

    /// Whether a new job could need a worker to be woken or started.
    pub(super) fn has_slack(&self) -> bool {
        self.stopped || self.seats.iter().any(|seat| seat.sleeps() || seat.is_vacant())
    }

    /// Finds a worker for each queued job: one that is looking, then one that sleeps, then a new
    /// one, and last those whose jobs are waiting.
    pub(super) fn rouse(&mut self) {
        if self.jobs.len() == self.running {
            return;
        }
        let looking = self.seats.iter().filter(|seat| seat.is_free() && !seat.sleeps()).count();
        let mut wanted = (self.ready.len + self.nested.len).saturating_sub(looking);
        for seat in self.seats.iter_mut().filter(|s| s.is_free() && s.sleeps()).take(wanted) {
            seat.wake();
            wanted -= 1;
        }
        for seat in self.seats.iter_mut().filter(|seat| seat.is_vacant()).take(wanted) {
            self.last_party += 1;
            seat.party = Some(self.last_party);
            self.owner.tell(mail::START, self.last_party, &[]);
        }
        for index in 0..self.seats.len() {
            let seat = &self.seats[index];
            let has_own = seat.pinned.len + seat.deferred.len > 0;
            if seat.sleeps() && (has_own || seat.running > 0) && self.source(index).is_some() {
                self.seats[index].wake();
            }
        }
    }
}
