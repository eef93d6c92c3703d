//! One thread's use of a channel.

use super::state::{Cargo, Presence, Waiter};
use super::{Channel, Ticket};
use crate::completion::Doorbell;
use crate::spin::Pacer;
use crate::sync::lock_briefly;
use crate::{Frame, FrameList};
use std::collections::BTreeSet;
use std::mem;
use std::sync::Arc;
use std::time::Duration;

/// A smaller channel cannot hold the batch that pacing waits for.
const MIN_PACED_CAPACITY: usize = 64;

/// Why an operation had no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    WouldWait,
    Closed,
}

/// A thread's end of a channel. Dropping it withdraws all its waits.
pub struct Member {
    channel: Arc<Channel>,
    id: u64,
    pacer: Pacer,
}

impl Member {
    /// `bell` rings, under the channel's lock, when [`next_woken`](Self::next_woken) has news.
    pub fn new(channel: Arc<Channel>, bell: impl Doorbell) -> Self {
        let mut state = lock_briefly(&channel.state);
        let id = state.number();
        let presence = Presence { bell: Box::new(bell), woken: BTreeSet::new(), blocking: false };
        state.members.insert(id, presence);
        drop(state);
        Self { channel, id, pacer: Pacer::default() }
    }

    pub fn channel(&self) -> &Arc<Channel> {
        &self.channel
    }

    /// Whether any other member exists, without which there is nobody to spin for.
    pub fn has_company(&self) -> bool {
        lock_briefly(&self.channel.state).members.len() > 1
    }

    /// Sends without waiting, in the turn of `offer` if one is given, which success ends.
    ///
    /// # Errors
    ///
    /// Hands the frame back.
    #[inline]
    pub fn try_send(&self, frame: Frame, offer: Option<Ticket>) -> Result<(), (Refusal, Frame)> {
        let mut state = lock_briefly(&self.channel.state);
        if state.ending.is_some() {
            return Err((Refusal::Closed, frame));
        }
        if !state.has_waiters() {
            if state.lent > 0 && state.buffer.len() + state.lent >= state.capacity {
                state.lent = lock_briefly(&self.channel.express).len();
                self.pace_behind(state.last_borrower, state.capacity);
            }
            if state.buffer.len() + state.lent >= state.capacity {
                return Err((Refusal::WouldWait, frame));
            }
            state.buffer.push_back(frame);
            state.last_sender = self.id;
            if state.buffer.len() + state.lent >= state.capacity {
                drop(state);
                self.pacer.wait();
            }
            return Ok(());
        }
        self.channel.change_locked(&mut state, |state| {
            if state.next_sender() != offer || !state.has_room(self.waiter(0)) {
                return Err((Refusal::WouldWait, frame));
            }
            if let Some(ticket) = offer {
                state.forget(self.id, ticket);
            }
            state.buffer.push_back(frame);
            Ok(())
        })
    }

    /// Takes the oldest value without waiting, in the turn of `wait` if one is given, which success
    /// ends.
    ///
    /// # Errors
    ///
    /// [`Refusal::Closed`] only once the channel is drained too.
    #[inline]
    pub fn try_receive(&self, wait: Option<Ticket>) -> Result<Frame, Refusal> {
        if wait.is_none() {
            if let Some(frame) = lock_briefly(&self.channel.express).pop_and_prefetch() {
                return Ok(frame);
            }
            self.pacer.wait();
        }
        self.channel.change(|state| {
            let promised = wait.is_some_and(|ticket| state.promised.contains_key(&ticket));
            let frame = match (promised || state.unpromised() > 0, &state.ending) {
                (true, _) => state.buffer.pop_and_prefetch(),
                // A parcel's value must not overtake those that are promised, so it joins them.
                (false, None) => state.take_from_parcel().and_then(|frame| {
                    state.buffer.push_back(frame);
                    state.buffer.pop_front()
                }),
                (false, Some(_)) => None,
            };
            let refusal = if state.ending.is_some() { Refusal::Closed } else { Refusal::WouldWait };
            let frame = frame.ok_or(refusal)?;
            if let Some(ticket) = wait {
                state.forget(self.id, ticket);
            }
            if !state.has_waiters() && !state.buffer.is_empty() {
                (state.lent, state.last_borrower) = (state.buffer.len(), self.id);
                *lock_briefly(&self.channel.express) = mem::take(&mut state.buffer);
            }
            self.pace_behind(state.last_sender, state.capacity);
            Ok(frame)
        })
    }

    /// Starts to wait for a value. Once woken, call [`try_receive`](Self::try_receive).
    pub fn await_value(&self, group: u32) -> Ticket {
        self.enlist(group, None)
    }

    /// Starts to wait for room. Once woken, call [`try_send`](Self::try_send), since later senders
    /// wait for this one.
    pub fn await_room(&self, group: u32) -> Ticket {
        self.enlist(group, Some(Cargo::Offer))
    }

    /// Leaves `frames` to be sent in order, with no others between them. The wait is woken when
    /// all have gone or the channel has closed; [`withdraw`](Self::withdraw) tells which.
    ///
    /// # Panics
    ///
    /// If there are no frames.
    pub fn leave_parcel(&self, frames: FrameList) -> Ticket {
        assert!(!frames.is_empty(), "a parcel needs a value");
        self.enlist(0, Some(Cargo::Parcel(frames)))
    }

    /// Ends a wait, and gives the number of its values that were not sent and now never will be.
    pub fn withdraw(&self, ticket: Ticket) -> usize {
        self.channel.change(|state| state.forget(self.id, ticket))
    }

    /// The oldest wait that is worth another look. The bell rings again only after `None`.
    pub fn next_woken(&self) -> Option<Ticket> {
        lock_briefly(&self.channel.state).members.get_mut(&self.id)?.woken.pop_first()
    }

    /// While set, wake-ups end [`block`](Self::block) and do not ring the bell.
    pub fn set_blocking(&self, blocking: bool) {
        if let Some(presence) = lock_briefly(&self.channel.state).members.get_mut(&self.id) {
            presence.blocking = blocking;
        }
    }

    /// Sleeps until a wait is woken, for at most `limit`. It may return early.
    pub fn block(&self, limit: Duration) {
        let state = lock_briefly(&self.channel.state);
        if state.members.get(&self.id).is_some_and(|presence| presence.woken.is_empty()) {
            drop(self.channel.woken.wait_timeout(state, limit));
        }
    }

    fn pace_behind(&self, other: u64, capacity: usize) {
        if other != self.id && capacity >= MIN_PACED_CAPACITY {
            self.pacer.mark();
        }
    }

    fn waiter(&self, group: u32) -> Waiter {
        Waiter { member: self.id, group }
    }

    fn enlist(&self, group: u32, cargo: Option<Cargo>) -> Ticket {
        let waiter = self.waiter(group);
        self.channel.change(|state| {
            let ticket = state.number();
            match cargo {
                Some(cargo) => drop(state.senders.insert(ticket, (waiter, cargo))),
                None => drop(state.receivers.insert(ticket, waiter)),
            }
            if state.ending.is_some() {
                state.wake(waiter, ticket);
            }
            ticket
        })
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        self.channel.change(|state| {
            state.members.remove(&self.id);
            state.receivers.retain(|_, waiter| waiter.member != self.id);
            state.promised.retain(|_, waiter| waiter.member != self.id);
            state.senders.retain(|_, (waiter, _)| waiter.member != self.id);
            state.begun.take_if(|begun| !state.senders.contains_key(begun));
        });
    }
}
