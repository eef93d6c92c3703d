//! One party's use of the scheduler.

use super::job::{JobId, Jobs, Lane, Place};
use super::mail::{self, Mailbox};
use super::state::{Seat, State};
use super::{Cancellation, Core, Names, OWNER, SLACK, SUBMISSION, Scheduler, Settings};
use crate::completion::Doorbell;
use crate::queue::{self, Consumer};
use crate::sync::{AtomicUsize, Mutex, Ordering};
use crate::{Frame, FrameList};
use crossbeam_utils::CachePadded;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;

/// A party's end of a pool. Its bell rings, under the scheduler's lock, only after it has parked.
pub struct Port {
    scheduler: Arc<Scheduler>,
    party: u32,
    mailbox: Consumer,
    unread: FrameList,
    /// The pulse before the last look for a job.
    seen: usize,
}

impl Port {
    /// Makes a pool with no worker yet, and gives its owner's port.
    pub fn owner(settings: Settings, bell: impl Doorbell) -> Self {
        let Settings { threads, concurrency, frames } = settings;
        let ((submit, intake), (producer, mailbox)) = (queue::new(), queue::new());
        let state = State {
            owner: Mailbox { producer, bell: Box::new(bell), frames, parked: false },
            seats: (0..threads).map(|_| Seat::default()).collect(),
            jobs: Jobs::default(),
            ready: Lane::default(),
            nested: Lane::default(),
            strands: HashMap::new(),
            concurrency,
            running: 0,
            completed: 0,
            stolen: 0,
            last_party: OWNER,
            owner_wants_room: false,
            stopped: false,
        };
        let scheduler = Arc::new(Scheduler {
            intake: submit,
            pulse: CachePadded::new(AtomicUsize::new(SLACK)),
            core: CachePadded::new(Mutex::new(Core { state, intake, slack: true })),
            names: Mutex::new(Names::default()),
            frames,
        });
        Self { scheduler, party: OWNER, mailbox, unread: FrameList::new(), seen: 0 }
    }

    /// The port of the worker that [`mail::START`] asked for. `None` if it is not awaited.
    pub fn worker(scheduler: Arc<Scheduler>, party: u32, bell: impl Doorbell) -> Option<Self> {
        let (producer, mailbox) = queue::new();
        let frames = scheduler.frames;
        scheduler.change(|state| {
            let seat = state.seat_of(party).filter(|&seat| state.seats[seat].mailbox.is_none())?;
            let bell = Box::new(bell);
            state.seats[seat].mailbox = Some(Mailbox { producer, bell, frames, parked: false });
            Some(())
        })?;
        Some(Self { scheduler, party, mailbox, unread: FrameList::new(), seen: 0 })
    }

    pub fn scheduler(&self) -> &Arc<Scheduler> {
        &self.scheduler
    }

    /// Queues a job, whose payload opens with [`JOB_HEAD`](super::JOB_HEAD) bytes. No other job of
    /// this party's that is outstanding may have the same token.
    ///
    /// # Errors
    ///
    /// If there is no memory for the frame.
    #[inline]
    pub fn submit(&self, token: u32, payload: &[u8]) -> io::Result<()> {
        let scheduler = &*self.scheduler;
        let frame = Frame::try_new(scheduler.frames, self.party, token, payload)?;
        // The intake closes only with the scheduler, which this port keeps alive.
        let _ = scheduler.intake.push(frame);
        if scheduler.pulse.fetch_add(SUBMISSION, Ordering::AcqRel) & SLACK != 0 {
            scheduler.change(|_| ());
        }
        Ok(())
    }

    pub fn cancel(&self, token: u32) -> Cancellation {
        self.scheduler.change(|state| state.cancel(JobId { party: self.party, token }))
    }

    /// Tells the worker that runs one of this party's streams to go on.
    pub fn credit(&self, token: u32) {
        let id = JobId { party: self.party, token };
        self.scheduler.change(|state| state.tell_runner(id, mail::CREDIT));
    }

    /// Begins this worker's next job. [`JobId::of`] names it.
    #[inline]
    pub fn take(&mut self) -> Option<Frame> {
        self.seen = self.scheduler.pulse.load(Ordering::Acquire) & !SLACK;
        self.scheduler.change(|state| {
            let seat = state.seat_of(self.party)?;
            let place = state.source(seat)?;
            state.seats[seat].turn = state.seats[seat].turn.wrapping_add(1);
            state.begin(seat, place)
        })
    }

    /// Sends a job's submitter mail about it. [`mail::RETURNED`] and [`mail::THREW`] end the job.
    /// It does nothing unless this worker is running that job.
    ///
    /// # Errors
    ///
    /// If there is no memory for the frame. The job is still running then.
    #[inline]
    pub fn report(&self, id: JobId, kind: u32, payload: &[u8]) -> io::Result<()> {
        let frame = Frame::try_new(self.scheduler.frames, kind, id.token, payload)?;
        self.scheduler.change(|state| {
            let here = state.seat_of(self.party).map(Place::Running);
            if state.jobs.get(&id).is_none_or(|job| Some(job.place) != here) {
                return;
            }
            if kind == mail::RETURNED || kind == mail::THREW {
                state.remove(id);
            }
            if let Some(mailbox) = state.mailbox(id.party) {
                mailbox.deliver(frame);
            }
        });
        Ok(())
    }

    /// Sends the owner [`mail::BUSY`] or [`mail::IDLE`].
    pub fn set_busy(&self, busy: bool) {
        let kind = if busy { mail::BUSY } else { mail::IDLE };
        self.scheduler.change(|state| state.owner.tell(kind, self.party, &[]));
    }

    /// The oldest mail. It takes no lock.
    #[inline]
    pub fn read(&mut self) -> Option<Frame> {
        self.has_mail();
        self.unread.pop_front()
    }

    /// Whether there is mail or, if `hungry`, a job has been submitted since the last
    /// [`take`](Self::take). It takes no lock, so it is what a party spins on.
    #[inline]
    pub fn has_news(&mut self, hungry: bool) -> bool {
        self.has_mail()
            || (hungry && self.scheduler.pulse.load(Ordering::Relaxed) & !SLACK != self.seen)
    }

    /// Asks for the bell at the next mail or, if `hungry`, the next job for this worker. It gives
    /// false, and asks for nothing, if there is one already.
    pub fn park(&mut self, hungry: bool) -> bool {
        let Self { scheduler, party, mailbox, unread, .. } = self;
        scheduler.change(|state| {
            unread.append(&mut mailbox.take());
            let seat = state.seat_of(*party);
            let parked =
                unread.is_empty() && !(hungry && seat.is_some_and(|s| state.source(s).is_some()));
            if let Some(seat) = seat {
                state.seats[seat].hungry = hungry;
            }
            if let Some(mailbox) = state.mailbox(*party) {
                mailbox.parked = parked;
            }
            parked
        })
    }

    #[inline]
    fn has_mail(&mut self) -> bool {
        if self.unread.is_empty() {
            self.unread = self.mailbox.take();
        }
        !self.unread.is_empty()
    }
}
