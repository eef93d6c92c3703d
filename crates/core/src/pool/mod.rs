//! The scheduler of a pool whose workers live in event loops.
//!
//! A *party* is the pool's owner or one of its workers, and acts through its own [`Port`]. It puts
//! the jobs that it submits in lock-free lanes of its own, from which workers take and steal, and
//! reads results and signals from a lock-free mailbox. So the owner's jobs go out and come back
//! with no lock that two threads want. Strands, and waking or starting a worker, have one each.
//!
//! Locks are taken in this order: the roster, desks by seat, the strands, a bell.

mod alarm;
mod endings;
mod job;
mod lane;
pub mod mail;
mod policy;
mod port;
mod seat;
mod strands;

pub use job::{JOB_HEAD, JobId, Receipt};
pub use port::Port;

use crate::Frame;
use crate::frame::FrameAllocator;
use crate::queue::Producer;
use crate::sync::{AtomicBool, Mutex, Ordering, fence, lock};
use alarm::Alarm;
use crossbeam_utils::CachePadded;
use lane::Lane;
use seat::Seat;
use std::collections::HashMap;
use std::sync::Arc;
use strands::Strands;

/// The party that made the pool, and that starts and buries its workers.
pub const OWNER: u32 = 0;

/// How a pool is set up.
#[derive(Clone, Copy)]
pub struct Settings {
    pub threads: usize,
    /// The most of the owner's jobs that overlap on one worker.
    pub concurrency: usize,
    pub frames: &'static dyn FrameAllocator,
}

/// What cancelling did to a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cancellation {
    /// It never runs, and no mail about it follows.
    Removed,
    /// Its worker has been told, and its outcome follows.
    Signalled,
    /// It has ended, and its outcome is in the mailbox or on its way.
    TooLate,
}

/// The jobs of a pool at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stats {
    pub queued: usize,
    pub running: usize,
    pub completed: u64,
    pub stolen: u64,
}

/// What the parties share.
pub struct Scheduler {
    /// The owner's jobs, for any worker.
    ready: Arc<Lane>,
    seats: Box<[Seat]>,
    strands: CachePadded<Strands>,
    owner_mailbox: Producer,
    owner_alarm: CachePadded<Alarm>,
    owner_wants_room: AtomicBool,
    stopped: AtomicBool,
    /// The last party that was numbered. Whoever holds it may fill and empty seats.
    roster: CachePadded<Mutex<u32>>,
    names: Mutex<Names>,
    concurrency: usize,
    frames: &'static dyn FrameAllocator,
}

/// What jobs call, numbered so that a job carries four bytes rather than a module's address.
#[derive(Default)]
struct Names {
    numbers: HashMap<String, u32>,
    texts: Vec<String>,
}

impl Scheduler {
    fn new(settings: Settings, ready: Arc<Lane>, owner_mailbox: Producer) -> Self {
        Self {
            ready,
            seats: (0..settings.threads).map(|_| Seat::new()).collect(),
            strands: CachePadded::new(Strands::new(settings.threads)),
            owner_mailbox,
            owner_alarm: CachePadded::default(),
            owner_wants_room: AtomicBool::new(false),
            stopped: AtomicBool::new(false),
            roster: CachePadded::new(Mutex::new(OWNER)),
            names: Mutex::default(),
            concurrency: settings.concurrency,
            frames: settings.frames,
        }
    }

    /// The number that stands for `name` in this pool.
    pub fn number_of(&self, name: String) -> u32 {
        let Names { numbers, texts } = &mut *lock(&self.names);
        *numbers.entry(name).or_insert_with_key(|name| {
            texts.push(name.clone());
            texts.len() as u32 - 1
        })
    }

    pub fn name_of(&self, number: u32) -> Option<String> {
        lock(&self.names).texts.get(number as usize).cloned()
    }

    pub fn stats(&self) -> Stats {
        // While every desk is held, no job begins or ends.
        let desks: Vec<_> = self.seats.iter().map(Seat::desk).collect();
        let running = desks.iter().map(|desk| desk.running.len()).sum();
        Stats {
            queued: self.queued(),
            running,
            completed: desks.iter().map(|desk| desk.begun).sum::<u64>() - running as u64,
            stolen: desks.iter().map(|desk| desk.stolen).sum(),
        }
    }

    /// How many more jobs fit under `limit`. If none does, the owner gets [`mail::ROOM`] when a job
    /// next leaves the queue.
    pub fn room(&self, limit: usize) -> usize {
        let room = limit.saturating_sub(self.queued());
        if room > 0 {
            return room;
        }
        self.owner_wants_room.swap(true, Ordering::Relaxed);
        // It pairs with the fence in `rouse`: a job that leaves is missed here or announced.
        fence(Ordering::SeqCst);
        limit.saturating_sub(self.queued())
    }

    /// Forgets a strand once its jobs have ended.
    pub fn release_strand(&self, strand: u32) {
        self.strands.release(strand);
    }

    fn queued(&self) -> usize {
        let nested: usize = self.seats.iter().map(|s| s.posted.len() + s.deferred.len()).sum();
        nested + self.ready.len() + self.strands.queued()
    }

    /// Follows whatever takes jobs out of the queue.
    #[inline]
    fn after_departure(&self) {
        self.rouse();
        let wanted = &self.owner_wants_room;
        if wanted.load(Ordering::Relaxed) && wanted.swap(false, Ordering::Relaxed) {
            self.tell_owner(mail::ROOM, OWNER, &[]);
        }
    }

    fn seat_of(&self, worker: u32) -> Option<usize> {
        self.seats.iter().position(|seat| seat.worker() == Some(worker))
    }

    /// Unless it is for the owner, the caller holds no desk.
    #[inline]
    fn deliver(&self, party: u32, frame: Frame) {
        if party == OWNER {
            self.owner_alarm.deliver(&self.owner_mailbox, frame);
        } else if let Some(seat) = self.seat_of(party).map(|index| &self.seats[index])
            && let Some(desk) = seat.desk_of(party)
        {
            seat.deliver(&desk, frame);
        }
    }

    fn tell_owner(&self, kind: u32, token: u32, payload: &[u8]) {
        self.deliver(OWNER, Frame::new(self.frames, kind, token, payload));
    }
}
