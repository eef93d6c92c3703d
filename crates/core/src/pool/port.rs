//! One party's use of the scheduler.

use super::job::{self, JobId, Receipt};
use super::lane::Feeder;
use super::policy::Source;
use super::seat::Run;
use super::{Cancellation, OWNER, Scheduler, Settings, mail};
use crate::completion::Doorbell;
use crate::queue::{self, Consumer};
use crate::sync::Ordering;
use crate::{Frame, FrameList};
use std::io;
use std::sync::Arc;

/// A party's end of a pool. Its bell rings only after it has tried to park.
pub struct Port {
    scheduler: Arc<Scheduler>,
    party: u32,
    role: Role,
    mailbox: Consumer,
    unread: FrameList,
}

enum Role {
    Owner(Feeder),
    /// With the index of its seat.
    Worker(usize),
}

impl Port {
    /// Makes a pool with no worker yet, and gives its owner's port.
    pub fn owner(settings: Settings, bell: impl Doorbell) -> Self {
        let (ready, (producer, mailbox)) = (Feeder::default(), queue::new());
        let scheduler = Arc::new(Scheduler::new(settings, ready.lane().clone(), producer));
        scheduler.owner_alarm.reset(Some(Box::new(bell)));
        let role = Role::Owner(ready);
        Self { scheduler, party: OWNER, role, mailbox, unread: FrameList::new() }
    }

    /// The port of the worker that [`mail::START`] asked for. `None` if it is not awaited.
    pub fn worker(scheduler: Arc<Scheduler>, party: u32, bell: impl Doorbell) -> Option<Self> {
        let (index, (producer, mailbox)) = (scheduler.seat_of(party)?, queue::new());
        let seat = &scheduler.seats[index];
        let mut desk = seat.desk_of(party).filter(|desk| desk.mailbox.is_none())?;
        desk.mailbox = Some(producer);
        seat.alarm.reset(Some(Box::new(bell)));
        drop(desk);
        let role = Role::Worker(index);
        Some(Self { scheduler, party, role, mailbox, unread: FrameList::new() })
    }

    pub fn scheduler(&self) -> &Arc<Scheduler> {
        &self.scheduler
    }

    /// Queues a job, whose payload opens with [`JOB_HEAD`](super::JOB_HEAD) bytes. No other job of
    /// this party's that is outstanding may have the same token.
    ///
    /// # Errors
    ///
    /// If there is no memory for it, or a worker names a strand.
    #[inline]
    pub fn submit(&mut self, token: u32, payload: &[u8]) -> io::Result<Receipt> {
        let scheduler = &*self.scheduler;
        let frame = Frame::try_new(scheduler.frames, self.party, token, payload)?;
        let (id, (strand, deferred)) = (JobId::of(&frame), job::head(&frame));
        let is_open = || !scheduler.stopped.load(Ordering::Relaxed);
        let receipt = match &mut self.role {
            Role::Owner(_) if !is_open() => None,
            Role::Owner(ready) if strand == 0 => Some(Receipt::new(ready.push(frame)?, false)),
            Role::Owner(ready) => {
                scheduler.strands.push(strand, frame, ready.filled());
                Some(Receipt::NONE)
            }
            Role::Worker(_) if strand != 0 => return Err(io::ErrorKind::InvalidInput.into()),
            Role::Worker(index) => match scheduler.seats[*index].desk_of(self.party) {
                Some(mut desk) if is_open() => {
                    Some(Receipt::new(desk.feeder(deferred).push(frame)?, deferred))
                }
                _ => None,
            },
        };
        match receipt {
            Some(_) => scheduler.rouse(),
            None => scheduler.fail(id, mail::REFUSED, &[]),
        }
        Ok(receipt.unwrap_or(Receipt::NONE))
    }

    pub fn cancel(&mut self, token: u32, receipt: Receipt) -> Cancellation {
        let (scheduler, id) = (&*self.scheduler, JobId { party: self.party, token });
        let queued = match (&mut self.role, receipt.place()) {
            (Role::Owner(ready), Some((position, _))) => ready.withdraw(position),
            (Role::Owner(_), None) => scheduler.strands.withdraw(token),
            (Role::Worker(index), Some((position, deferred))) => scheduler.seats[*index]
                .desk_of(self.party)
                .and_then(|mut desk| desk.feeder(deferred).withdraw(position)),
            (Role::Worker(_), None) => None,
        };
        if queued.is_some() {
            scheduler.after_departure();
            Cancellation::Removed
        } else if scheduler.with_runner(id, |seat, desk| scheduler.signal(seat, desk, id)) {
            Cancellation::Signalled
        } else {
            Cancellation::TooLate
        }
    }

    /// Tells the worker that runs one of this party's streams to go on.
    pub fn credit(&self, token: u32) {
        let (scheduler, id) = (&*self.scheduler, JobId { party: self.party, token });
        scheduler.with_runner(id, |seat, desk| scheduler.tell_runner(seat, desk, id, mail::CREDIT));
    }

    /// Begins this worker's next job. [`JobId::of`] names it.
    #[inline]
    pub fn take(&mut self) -> Option<Frame> {
        let (scheduler, Role::Worker(index)) = (&*self.scheduler, &self.role) else { return None };
        let seat = &scheduler.seats[*index];
        let mut desk = seat.desk_of(self.party)?;
        let mut tried = false;
        let found = scheduler.search(*index, desk.begun + 1, |source| {
            tried = true;
            Some((source, scheduler.take_from(source, *index)?))
        });
        if let Some((source, job)) = &found {
            desk.running.insert(JobId::of(job), Run { strand: job::head(job).0, canceled: false });
            desk.begun += 1;
            desk.stolen += u64::from(matches!(source, Source::Deferred(from) if from != index));
            seat.publish_load(&desk);
        }
        drop(desk);
        // Even an attempt that gave nothing may have passed a hole, and so have hidden a job.
        if tried {
            scheduler.after_departure();
        }
        found.map(|(_, job)| job)
    }

    /// Sends a job's submitter mail about it. [`mail::RETURNED`] and [`mail::THREW`] end the job.
    /// The worker must then look for another, since nobody is woken for its strand's next job. It
    /// does nothing unless this worker is running that job.
    ///
    /// # Errors
    ///
    /// If there is no memory for the frame. The job is still running then.
    #[inline]
    pub fn report(&self, id: JobId, kind: u32, payload: &[u8]) -> io::Result<()> {
        let (scheduler, Role::Worker(index)) = (&*self.scheduler, &self.role) else {
            return Ok(());
        };
        let frame = Frame::try_new(scheduler.frames, kind, id.token, payload)?;
        let seat = &scheduler.seats[*index];
        match seat.desk_of(self.party) {
            Some(mut desk) if desk.running.contains_key(&id) => {
                if kind == mail::RETURNED || kind == mail::THREW {
                    scheduler.finish(seat, &mut desk, id);
                }
            }
            _ => return Ok(()),
        }
        scheduler.deliver(id.party, frame);
        Ok(())
    }

    /// Sends the owner [`mail::BUSY`] or [`mail::IDLE`].
    pub fn set_busy(&self, busy: bool) {
        self.scheduler.tell_owner(if busy { mail::BUSY } else { mail::IDLE }, self.party, &[]);
    }

    /// The oldest mail.
    #[inline]
    pub fn read(&mut self) -> Option<Frame> {
        self.has_mail();
        self.unread.pop_front()
    }

    /// Whether there is mail or, if `hungry`, a job for this worker. It takes no lock, so it is
    /// what a party spins on.
    #[inline]
    pub fn has_news(&mut self, hungry: bool) -> bool {
        self.has_mail()
            || matches!(self.role, Role::Worker(index) if hungry && self.scheduler.has_job_for(index))
    }

    /// Asks for the bell at the next mail or, if `hungry`, the next job for this worker. It gives
    /// false if there is one already.
    pub fn park(&mut self, hungry: bool) -> bool {
        let scheduler = self.scheduler.clone();
        // The desk keeps a worker that has been buried from touching its successor's alarm.
        let (alarm, _desk) = match self.role {
            Role::Owner(_) => (&*scheduler.owner_alarm, None),
            Role::Worker(index) => match scheduler.seats[index].desk_of(self.party) {
                None => return true,
                desk => (&scheduler.seats[index].alarm, desk),
            },
        };
        alarm.set(hungry);
        let has_news = self.has_news(hungry);
        if has_news {
            alarm.clear();
        }
        !has_news
    }

    #[inline]
    fn has_mail(&mut self) -> bool {
        if self.unread.is_empty() {
            self.unread = self.mailbox.take();
        }
        !self.unread.is_empty()
    }
}
