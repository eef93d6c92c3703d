//! The scheduler of a pool whose workers live in event loops.
//!
//! A *party* is the pool's owner or one of its workers, and acts through its own [`Port`]. Jobs come
//! in on a lock-free queue, and each party's results and signals go out on another. In between, one
//! lock covers which job is where, so that taking, cancelling and a worker's death each happen to a
//! job entirely or not at all. No JavaScript runs under it, so no thread can be ended holding it.
//!
//! A submitter takes the lock only if somebody may need waking, which the `SLACK` bit of `pulse`
//! says. It pushes and then adds to `pulse`; whoever sets the bit then empties the intake. Both are
//! read-modify-writes of one word, so the later sees what the earlier did, and no wake-up is lost.

mod job;
pub mod mail;
mod policy;
mod port;
mod state;

pub use job::{JOB_HEAD, JobId};
pub use port::Port;

use crate::frame::FrameAllocator;
use crate::queue::{Consumer, Producer};
use crate::sync::{AtomicUsize, Mutex, Ordering, lock, lock_briefly};
use crossbeam_utils::CachePadded;
use state::State;
use std::collections::HashMap;

/// The party that made the pool, and that starts and buries its workers.
pub const OWNER: u32 = 0;

const SLACK: usize = 1;
const SUBMISSION: usize = 2;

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
    /// Its outcome is in the mailbox already.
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
    intake: Producer,
    /// [`SLACK`], under a count of submissions that a spinning worker watches.
    pulse: CachePadded<AtomicUsize>,
    core: CachePadded<Mutex<Core>>,
    names: Mutex<Names>,
    frames: &'static dyn FrameAllocator,
}

struct Core {
    state: State,
    intake: Consumer,
    /// What the bit in `pulse` is.
    slack: bool,
}

/// What jobs call, numbered so that a job carries four bytes rather than a module's address.
#[derive(Default)]
struct Names {
    numbers: HashMap<String, u32>,
    texts: Vec<String>,
}

impl Scheduler {
    pub fn frames(&self) -> &'static dyn FrameAllocator {
        self.frames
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
        self.change(|state| Stats {
            queued: state.jobs.len() - state.running,
            running: state.running,
            completed: state.completed,
            stolen: state.stolen,
        })
    }

    /// How many more jobs fit under `limit`. If none does, the owner gets [`mail::ROOM`] when a job
    /// next leaves the queue.
    pub fn room(&self, limit: usize) -> usize {
        self.change(|state| {
            let room = limit.saturating_sub(state.jobs.len() - state.running);
            state.owner_wants_room |= room == 0;
            room
        })
    }

    /// Whether the job has begun and not ended.
    pub fn is_running(&self, id: JobId) -> bool {
        self.change(|state| state.jobs.get(&id).is_some_and(|job| job.frame.is_none()))
    }

    /// Notes that a worker has ended, or could not start. Its running jobs are [`mail::LOST`] with
    /// `cause`, those that it submitted are cancelled, and its strands move. Its port goes dead.
    pub fn bury(&self, worker: u32, cause: &[u8]) {
        self.change(|state| state.bury(worker, cause));
    }

    /// Forgets a strand once its jobs have ended.
    pub fn release_strand(&self, strand: u32) {
        self.change(|state| state.release_strand(strand));
    }

    /// Refuses queued and later jobs, and cancels the running ones.
    pub fn stop(&self) {
        self.change(|state| {
            state.stopped = true;
            state.fail_where(|place| !matches!(place, job::Place::Running(_)), mail::REFUSED, &[]);
            for id in state.select(|_, _| true) {
                state.cancel(id);
            }
        });
    }

    /// Runs `body` with every submitted job filed, and then finds workers for what is queued.
    fn change<T>(&self, body: impl FnOnce(&mut State) -> T) -> T {
        let Core { state, intake, slack } = &mut *lock_briefly(&self.core);
        intake.take().for_each(|frame| state.admit(frame));
        // Vacant seats are filled first, so that a busy worker leaves their jobs alone.
        if *slack {
            state.rouse();
        }
        let result = body(state);
        if !*slack && state.has_slack() {
            *slack = true;
            self.pulse.fetch_or(SLACK, Ordering::AcqRel);
            intake.take().for_each(|frame| state.admit(frame));
        }
        if *slack {
            state.rouse();
            if !state.has_slack() {
                *slack = false;
                self.pulse.fetch_and(!SLACK, Ordering::AcqRel);
            }
        }
        result
    }
}
