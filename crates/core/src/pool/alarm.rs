//! Parking a party in its event loop, and waking it.
//!
//! The party sets its alarm and then looks for news once more. Whoever brings news does that first
//! and then looks at the alarm. Each has a sequentially consistent fence between its two steps, so
//! at least one sees the other, and no wake-up is lost.

use crate::Frame;
use crate::completion::Doorbell;
use crate::queue::{Producer, Pushed};
use crate::sync::{AtomicU32, Mutex, Ordering, fence, lock};

const AWAKE: u32 = 0;
const FOR_MAIL: u32 = 1;
const FOR_MAIL_OR_JOBS: u32 = 2;

/// Only its party sets it. Anybody may clear it, and whoever does rings the bell.
#[derive(Default)]
pub(super) struct Alarm {
    state: AtomicU32,
    bell: Mutex<Option<Box<dyn Doorbell>>>,
}

impl Alarm {
    /// Gives the alarm to a party that is awake, or to nobody.
    pub fn reset(&self, bell: Option<Box<dyn Doorbell>>) {
        *lock(&self.bell) = bell;
        self.clear();
    }

    /// The party must look for news after this, and [`clear`](Self::clear) it if there is any.
    pub fn set(&self, hungry: bool) {
        self.state.swap(if hungry { FOR_MAIL_OR_JOBS } else { FOR_MAIL }, Ordering::AcqRel);
        fence(Ordering::SeqCst);
    }

    /// Says whether it was set.
    pub fn clear(&self) -> bool {
        self.state.swap(AWAKE, Ordering::AcqRel) != AWAKE
    }

    #[inline]
    pub fn wants_jobs(&self) -> bool {
        self.state.load(Ordering::Acquire) == FOR_MAIL_OR_JOBS
    }

    pub fn wake(&self) {
        if self.clear()
            && let Some(bell) = &*lock(&self.bell)
        {
            bell.ring();
        }
    }

    /// Puts a frame in the party's mailbox. One that has gone needs no news.
    #[inline]
    pub fn deliver(&self, mailbox: &Producer, frame: Frame) {
        // Behind another frame, it is read along with that one.
        if let Ok(Pushed::First) = mailbox.push(frame) {
            fence(Ordering::SeqCst);
            if self.state.load(Ordering::Relaxed) != AWAKE {
                self.wake();
            }
        }
    }
}
