//! A bounded queue of frames between threads that wait in event loops, and may give up.
//!
//! A value leaves the channel only in its receiver's own call. A waiting receiver is promised a
//! value and woken; if it withdraws instead, the promise passes on. So a cancelled receive, a
//! `select` that went another way and a thread that died have taken nothing. An offer is the
//! mirror image: it is invited, and sends in its own call. A plain send leaves its values in the
//! channel as a parcel, and learns on withdrawing how many are left.
//!
//! All of that is under one lock. While nobody waits, a receiver moves the whole buffer to an
//! express lane with a lock of its own, so that the two sides seldom touch the same cache line.
//! Whatever needs the exact state takes the lane back first. The lane's lock is the inner one.

pub mod listing;
mod member;
mod state;

pub use member::{Member, Refusal};

use crate::FrameList;
use crate::sync::{Condvar, Mutex, lock_briefly};
use crossbeam_utils::CachePadded;
use state::State;
use std::mem;
use std::sync::{Arc, Weak};

/// Names one wait. It is never 0 and never repeats.
pub type Ticket = u64;

/// Why a channel is closed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// By a call, with the bytes of its cause.
    Closed(Vec<u8>),
    /// Every sending thread has ended.
    Abandoned,
}

/// What the threads share. Each uses it through a [`Member`].
pub struct Channel {
    state: CachePadded<Mutex<State>>,
    /// The oldest values. It is empty whenever anybody waits.
    express: CachePadded<Mutex<FrameList>>,
    woken: Condvar,
}

impl Channel {
    /// With a capacity of 0, a send needs a receiver.
    pub fn new(capacity: usize) -> Arc<Self> {
        Arc::new(Self {
            state: CachePadded::new(Mutex::new(State { capacity, ..State::default() })),
            express: CachePadded::new(Mutex::new(FrameList::new())),
            woken: Condvar::new(),
        })
    }

    /// The number of buffered values that no receiver has been promised.
    pub fn size(&self) -> usize {
        let state = lock_briefly(&self.state);
        state.unpromised() + lock_briefly(&self.express).len()
    }

    pub fn capacity(&self) -> usize {
        lock_briefly(&self.state).capacity
    }

    /// Shrinking keeps what is buffered, and growing admits senders.
    pub fn resize(&self, capacity: usize) {
        self.change(|state| state.capacity = capacity);
    }

    pub fn is_closed(&self) -> bool {
        lock_briefly(&self.state).ending.is_some()
    }

    pub fn ending(&self) -> Option<Ending> {
        lock_briefly(&self.state).ending.clone()
    }

    /// Refuses waiting and later sends. Only the first call counts.
    pub fn close(&self, cause: &[u8]) {
        self.change(|state| state.end(Ending::Closed(cause.to_vec())));
    }

    /// Counts one sending thread until the result is dropped.
    pub fn enrol(self: &Arc<Self>) -> Enrolment {
        lock_briefly(&self.state).sending_threads += 1;
        Enrolment(Arc::downgrade(self))
    }

    fn change<T>(&self, body: impl FnOnce(&mut State) -> T) -> T {
        self.change_locked(&mut lock_briefly(&self.state), body)
    }

    /// Runs `body` on the exact state, and settles what it leaves.
    fn change_locked<T>(&self, state: &mut State, body: impl FnOnce(&mut State) -> T) -> T {
        if mem::take(&mut state.lent) > 0 {
            let mut values = mem::take(&mut *lock_briefly(&self.express));
            values.append(&mut state.buffer);
            state.buffer = values;
        }
        let result = body(state);
        state.settle();
        if mem::take(&mut state.must_notify) {
            self.woken.notify_all();
        }
        result
    }
}

/// A thread's standing as a sender. Dropping the last one closes the channel as
/// [`Ending::Abandoned`]. It does not keep the channel alive.
pub struct Enrolment(Weak<Channel>);

impl Enrolment {
    /// Whether the channel still exists.
    pub fn matters(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl Drop for Enrolment {
    fn drop(&mut self) {
        let Some(channel) = self.0.upgrade() else { return };
        channel.change(|state| {
            state.sending_threads -= 1;
            if state.sending_threads == 0 {
                state.end(Ending::Abandoned);
            }
        });
    }
}
