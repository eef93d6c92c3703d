//! Which job is where. Only the holder of the scheduler's lock touches this.

use super::job::{self, Job, JobId, Jobs, Lane, Place, Strand};
use super::mail::{self, Mailbox};
use super::{Cancellation, OWNER};
use crate::Frame;
use std::collections::HashMap;

/// The place of one worker.
#[derive(Default)]
pub(super) struct Seat {
    /// The worker's party, from when it is asked for. Parties never repeat.
    pub party: Option<u32>,
    /// Present once the worker has started.
    pub mailbox: Option<Mailbox>,
    /// Set when its worker could not start, so that it is not tried again while others serve.
    pub broken: bool,
    /// Whether the worker, if parked, wants to be woken for jobs as well as for mail.
    pub hungry: bool,
    pub running: usize,
    pub turn: usize,
    pub deferred: Lane,
    pub pinned: Lane,
}

pub(super) struct State {
    pub owner: Mailbox,
    pub seats: Vec<Seat>,
    pub jobs: Jobs,
    pub ready: Lane,
    pub nested: Lane,
    pub strands: HashMap<u32, Strand>,
    /// The most jobs that a worker runs before it leaves the owner's alone.
    pub concurrency: usize,
    pub running: usize,
    pub completed: u64,
    pub stolen: u64,
    pub last_party: u32,
    pub owner_wants_room: bool,
    pub stopped: bool,
}

impl State {
    pub fn seat_of(&self, party: u32) -> Option<usize> {
        self.seats.iter().position(|seat| seat.party == Some(party))
    }

    pub fn mailbox(&mut self, party: u32) -> Option<&mut Mailbox> {
        if party == OWNER {
            return Some(&mut self.owner);
        }
        let seat = self.seat_of(party)?;
        self.seats[seat].mailbox.as_mut()
    }

    /// Files a submitted job.
    pub fn admit(&mut self, frame: Frame) {
        let id = JobId::of(&frame);
        let seat = if id.party == OWNER { None } else { self.seat_of(id.party) };
        if (id.party != OWNER && seat.is_none()) || self.jobs.contains_key(&id) {
            return;
        }
        if self.stopped {
            return self.tell_submitter(id, mail::REFUSED, &[]);
        }
        let (strand, deferred) = job::head(&frame);
        let place = match seat {
            _ if strand != 0 => Place::Behind(strand),
            Some(seat) if deferred => Place::Deferred(seat),
            Some(_) => Place::Nested,
            None => Place::Ready,
        };
        self.jobs.insert(id, Job { frame: Some(frame), place, strand, canceled: false });
        self.lane(place).push(id);
        if strand != 0 && !self.strands[&strand].has_head {
            self.advance(strand);
        }
    }

    /// Gives the seat the first job of the list at `place`.
    pub fn begin(&mut self, seat: usize, place: Place) -> Option<Frame> {
        let id = self.pop(place)?;
        let job = self.jobs.get_mut(&id)?;
        job.place = Place::Running(seat);
        if job.strand != 0 {
            self.strands.get_mut(&job.strand)?.home = Some(seat);
        }
        let frame = job.frame.take();
        self.seats[seat].running += 1;
        self.running += 1;
        self.stolen += u64::from(matches!(place, Place::Deferred(owner) if owner != seat));
        self.announce_room();
        frame
    }

    /// Forgets a job, wherever it is, and lets its strand go on.
    pub fn remove(&mut self, id: JobId) {
        let Some(Job { place, strand, .. }) = self.jobs.remove(&id) else { return };
        if let Place::Running(seat) = place {
            self.seats[seat].running -= 1;
            self.running -= 1;
            self.completed += 1;
        } else {
            let mut lane = std::mem::take(self.lane(place));
            lane.lose_one(&self.jobs);
            *self.lane(place) = lane;
            self.announce_room();
        }
        if strand != 0 && place != Place::Behind(strand) {
            self.advance(strand);
        }
    }

    pub fn cancel(&mut self, id: JobId) -> Cancellation {
        let Some(job) = self.jobs.get_mut(&id) else { return Cancellation::TooLate };
        let Place::Running(seat) = job.place else {
            self.remove(id);
            return Cancellation::Removed;
        };
        if !std::mem::replace(&mut job.canceled, true) {
            self.tell_runner(id, mail::CANCEL);
            let job = [id.party.to_le_bytes(), id.token.to_le_bytes()];
            let worker = self.seats[seat].party.unwrap_or(OWNER);
            self.owner.tell(mail::CANCELING, worker, job.as_flattened());
        }
        Cancellation::Signalled
    }

    pub fn tell_runner(&mut self, id: JobId, kind: u32) {
        if let Some(Job { place: Place::Running(seat), .. }) = self.jobs.get(&id)
            && let Some(mailbox) = &mut self.seats[*seat].mailbox
        {
            mailbox.tell(kind, id.token, &id.party.to_le_bytes());
        }
    }

    /// Ends every job whose place is `chosen`, and tells each submitter, oldest token first.
    pub fn fail_where(&mut self, chosen: impl Fn(Place) -> bool, kind: u32, payload: &[u8]) {
        for id in self.select(|_, job| chosen(job.place)) {
            self.remove(id);
            self.tell_submitter(id, kind, payload);
        }
    }

    pub fn select(&self, chosen: impl Fn(JobId, &Job) -> bool) -> Vec<JobId> {
        let mut ids: Vec<_> =
            self.jobs.iter().filter(|&(&id, job)| chosen(id, job)).map(|(&id, _)| id).collect();
        ids.sort_unstable_by_key(|id| id.token);
        ids
    }

    /// Empties the seat of a worker that has ended.
    pub fn bury(&mut self, party: u32, cause: &[u8]) {
        let Some(seat) = self.seat_of(party) else { return };
        let had_started = self.seats[seat].mailbox.take().is_some();
        for strand in self.strands.values_mut() {
            strand.home.take_if(|home| *home == seat);
        }
        self.fail_where(|place| place == Place::Running(seat), mail::LOST, cause);
        for id in self.select(|id, _| id.party == party) {
            self.cancel(id);
        }
        while let Some(id) = self.pop(Place::Pinned(seat)) {
            self.put(id, Place::Ready);
        }
        self.seats[seat] = Seat { broken: !had_started, ..Seat::default() };
        let deserted = self.seats.iter().all(|seat| seat.party.is_none());
        // Starting another for the same jobs would fail the same way, for ever.
        if deserted && !had_started {
            self.fail_where(|_| true, mail::LOST, cause);
        }
        if deserted || had_started {
            self.seats.iter_mut().for_each(|seat| seat.broken = false);
        }
    }

    pub fn release_strand(&mut self, id: u32) {
        match self.strands.get_mut(&id) {
            Some(strand) if strand.has_head => strand.released = true,
            _ => drop(self.strands.remove(&id)),
        }
    }

    /// Makes the strand's next job its head.
    fn advance(&mut self, id: u32) {
        let next = self.pop(Place::Behind(id));
        let strand = self.strands.entry(id).or_default();
        strand.has_head = next.is_some();
        let place = strand.home.map_or(Place::Ready, Place::Pinned);
        match next {
            Some(job) => self.put(job, place),
            None if strand.released => drop(self.strands.remove(&id)),
            None => {}
        }
    }

    fn tell_submitter(&mut self, id: JobId, kind: u32, payload: &[u8]) {
        if let Some(mailbox) = self.mailbox(id.party) {
            mailbox.tell(kind, id.token, payload);
        }
    }

    fn announce_room(&mut self) {
        if std::mem::take(&mut self.owner_wants_room) {
            self.owner.tell(mail::ROOM, OWNER, &[]);
        }
    }

    fn put(&mut self, id: JobId, place: Place) {
        if let Some(job) = self.jobs.get_mut(&id) {
            job.place = place;
            self.lane(place).push(id);
        }
    }

    fn pop(&mut self, place: Place) -> Option<JobId> {
        let mut lane = std::mem::take(self.lane(place));
        let id = lane.pop(&self.jobs);
        *self.lane(place) = lane;
        id
    }

    fn lane(&mut self, place: Place) -> &mut Lane {
        match place {
            Place::Ready => &mut self.ready,
            Place::Nested => &mut self.nested,
            Place::Deferred(seat) => &mut self.seats[seat].deferred,
            Place::Pinned(seat) => &mut self.seats[seat].pinned,
            Place::Behind(strand) => &mut self.strands.entry(strand).or_default().behind,
            Place::Running(_) => unreachable!("a running job is in no list"),
        }
    }
}
