//! Ending jobs from outside: a cancellation, a worker's death, and stopping the pool.
//!
//! A worker moves a job from its queue to its desk under the desk's lock. So a job that is found in
//! neither, looking in that order, has ended.

use super::job::JobId;
use super::seat::{BROKEN, Desk, Seat, VACANT};
use super::{Scheduler, mail};
use crate::Frame;
use crate::sync::{Ordering, lock};

impl Scheduler {
    /// Notes that a worker has ended, or could not start. Its running jobs are [`mail::LOST`] with
    /// `cause`, those that it submitted are cancelled, and its strands move. Its port goes dead.
    pub fn bury(&self, worker: u32, cause: &[u8]) {
        let roster = lock(&self.roster);
        let Some(index) = self.seat_of(worker) else { return };
        let seat = &self.seats[index];
        let mut desk = seat.desk();
        let had_started = desk.mailbox.take().is_some();
        seat.tenant.store(if had_started { VACANT } else { BROKEN }, Ordering::Release);
        seat.alarm.reset(None);
        seat.queued_jobs().for_each(drop);
        self.strands.evict(index);
        let lost = desk.select(|_| true);
        drop(desk);
        for id in lost {
            // In this order, it is answered before the next job of its strand.
            self.fail(id, mail::LOST, cause);
            self.finish(seat, &mut seat.desk(), id);
        }
        for seat in &self.seats {
            self.signal_where(seat, |id| id.party == worker);
        }
        let deserted = self.seats.iter().all(|seat| seat.worker().is_none());
        // Starting another for the same jobs would fail the same way, for ever.
        if deserted && !had_started {
            self.fail_owners_jobs(mail::LOST, cause);
        }
        if deserted || had_started {
            for seat in self.seats.iter().filter(|seat| seat.tenant() == BROKEN) {
                seat.tenant.store(VACANT, Ordering::Release);
            }
        }
        drop(roster);
        self.after_departure();
    }

    /// Refuses queued and later jobs, and cancels the running ones. Only the owner's thread may
    /// call it, so that none of the owner's jobs is on its way.
    pub fn stop(&self) {
        // A worker reads this under its desk's lock: after that is taken below, it adds nothing.
        self.stopped.store(true, Ordering::Relaxed);
        self.fail_owners_jobs(mail::REFUSED, &[]);
        for seat in &self.seats {
            drop(seat.desk());
            seat.queued_jobs().for_each(|job| self.fail(JobId::of(&job), mail::REFUSED, &[]));
        }
        // Last, or a job would cancel the jobs that it has queued before they are refused.
        self.seats.iter().for_each(|seat| self.signal_where(seat, |_| true));
        self.after_departure();
    }

    /// Whether the job has begun and not ended.
    pub fn is_running(&self, id: JobId) -> bool {
        self.with_runner(id, |_, _| ())
    }

    /// Calls `body` with the worker that runs the job, and says whether there is one.
    pub(super) fn with_runner(&self, id: JobId, body: impl FnOnce(&Seat, &mut Desk)) -> bool {
        let mut desks = self.seats.iter().map(|seat| (seat, seat.desk()));
        let runner = desks.find(|(_, desk)| desk.running.contains_key(&id));
        runner.map(|(seat, mut desk)| body(seat, &mut desk)).is_some()
    }

    /// Tells a running job's worker and the owner, once, that it is cancelled.
    pub(super) fn signal(&self, seat: &Seat, desk: &mut Desk, id: JobId) {
        let Some(run) = desk.running.get_mut(&id) else { return };
        if !std::mem::replace(&mut run.canceled, true) {
            self.tell_runner(seat, desk, id, mail::CANCEL);
            let job = [id.party.to_le_bytes(), id.token.to_le_bytes()];
            self.tell_owner(mail::CANCELING, seat.tenant(), job.as_flattened());
        }
    }

    pub(super) fn tell_runner(&self, seat: &Seat, desk: &Desk, id: JobId, kind: u32) {
        seat.deliver(desk, Frame::new(self.frames, kind, id.token, &id.party.to_le_bytes()));
    }

    /// Takes a job off its worker's desk, and lets its strand go on.
    #[inline]
    pub(super) fn finish(&self, seat: &Seat, desk: &mut Desk, id: JobId) {
        let Some(run) = desk.running.remove(&id) else { return };
        seat.publish_load(desk);
        if run.strand != 0 {
            self.strands.finish(run.strand);
        }
    }

    /// Answers a job that is in no queue and on no desk.
    pub(super) fn fail(&self, id: JobId, kind: u32, payload: &[u8]) {
        self.deliver(id.party, Frame::new(self.frames, kind, id.token, payload));
    }

    fn signal_where(&self, seat: &Seat, chosen: impl Fn(JobId) -> bool) {
        let mut desk = seat.desk();
        desk.select(chosen).into_iter().for_each(|id| self.signal(seat, &mut desk, id));
    }

    fn fail_owners_jobs(&self, kind: u32, payload: &[u8]) {
        for job in std::iter::from_fn(|| self.ready.take()).chain(self.strands.withdraw_all()) {
            self.fail(JobId::of(&job), kind, payload);
        }
    }
}
