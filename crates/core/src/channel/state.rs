//! A shared channel's buffer and waiters. Only the holder of the channel's lock touches them.
//!
//! Between calls, on an open channel: receivers wait only while every buffered value is promised,
//! and parcels wait only while there is no room or an invited offer is ahead of them.

use super::{Ending, Ticket};
use crate::completion::Doorbell;
use crate::{Frame, FrameList};
use std::collections::{BTreeMap, BTreeSet};

/// Whose wait it is. The arms of one `select` share a `group`; any other wait has 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Waiter {
    pub member: u64,
    pub group: u32,
}

pub(super) enum Cargo {
    /// Values that the channel sends on their owner's behalf. It is never empty.
    Parcel(FrameList),
    /// A value that its owner sends itself, once invited.
    Offer,
}

pub(super) struct Presence {
    pub bell: Box<dyn Doorbell>,
    /// Waits that are worth another look. The bell rings when the first is added.
    pub woken: BTreeSet<Ticket>,
    /// Whether the thread waits on the condition variable, and so would never answer the bell.
    pub blocking: bool,
}

#[derive(Default)]
pub(super) struct State {
    pub buffer: FrameList,
    /// At least the number of older values that are in the express lane.
    pub lent: usize,
    /// The members that last sent without waiting, and last filled the express lane.
    pub last_sender: u64,
    pub last_borrower: u64,
    pub capacity: usize,
    pub ending: Option<Ending>,
    pub members: BTreeMap<u64, Presence>,
    /// Tickets only grow, so each map is in order of arrival.
    pub receivers: BTreeMap<Ticket, Waiter>,
    /// Receivers for each of which one buffered value is kept.
    pub promised: BTreeMap<Ticket, Waiter>,
    pub senders: BTreeMap<Ticket, (Waiter, Cargo)>,
    /// The parcel that has begun to go, and so goes before any other sender.
    pub begun: Option<Ticket>,
    pub last_number: u64,
    pub sending_threads: usize,
    /// Set when a blocking member has been woken, until the condition variable is told.
    pub must_notify: bool,
}

impl State {
    pub fn number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    #[inline]
    pub fn has_waiters(&self) -> bool {
        !(self.receivers.is_empty() && self.promised.is_empty() && self.senders.is_empty())
    }

    /// The buffered values that anyone may take. Closing voids the promises, or a value whose
    /// receiver gave up could be left behind by others that had already seen the end.
    pub fn unpromised(&self) -> usize {
        self.buffer.len() - if self.ending.is_some() { 0 } else { self.promised.len() }
    }

    /// A waiting receiver makes room, unless it is an arm of the sender's own `select`.
    pub fn has_room(&self, sender: Waiter) -> bool {
        self.unpromised() < self.capacity
            || self.receivers.values().any(|&receiver| sender.group == 0 || receiver != sender)
    }

    /// The waiting sender whose turn it is, if there is room for it.
    pub fn next_sender(&self) -> Option<Ticket> {
        if self.unpromised() >= self.capacity && self.receivers.is_empty() {
            return None;
        }
        let first = || self.senders.iter().find(|(_, (waiter, _))| self.has_room(*waiter));
        self.begun.or_else(|| first().map(|(&ticket, _)| ticket))
    }

    /// The next value of the oldest parcel, for a receiver that finds nothing buffered.
    pub fn take_from_parcel(&mut self) -> Option<Frame> {
        let first = || self.senders.iter().find(|(_, (_, c))| matches!(c, Cargo::Parcel(_)));
        self.unpack(self.begun.or_else(|| first().map(|(&ticket, _)| ticket))?)
    }

    /// Restores the invariants, and wakes whoever can proceed.
    pub fn settle(&mut self) {
        while self.ending.is_none() {
            if self.unpromised() > 0
                && let Some((ticket, waiter)) = self.receivers.pop_first()
            {
                self.promised.insert(ticket, waiter);
                self.wake(waiter, ticket);
                continue;
            }
            let Some(ticket) = self.next_sender() else { return };
            match self.unpack(ticket) {
                Some(frame) => self.buffer.push_back(frame),
                None => return self.wake(self.senders[&ticket].0, ticket),
            }
        }
    }

    pub fn end(&mut self, ending: Ending) {
        if self.ending.is_some() {
            return;
        }
        self.ending = Some(ending);
        let senders = self.senders.iter().map(|(&ticket, &(waiter, _))| (ticket, waiter));
        let receivers = self.receivers.iter().map(|(&ticket, &waiter)| (ticket, waiter));
        for (ticket, waiter) in senders.chain(receivers).collect::<Vec<_>>() {
            self.wake(waiter, ticket);
        }
    }

    /// Ends one of `member`'s waits, and gives the number of values that it had yet to send.
    pub fn forget(&mut self, member: u64, ticket: Ticket) -> usize {
        if let Some(presence) = self.members.get_mut(&member) {
            presence.woken.remove(&ticket);
        }
        for waiters in [&mut self.receivers, &mut self.promised] {
            if waiters.get(&ticket).is_some_and(|waiter| waiter.member == member) {
                waiters.remove(&ticket);
            }
        }
        if self.senders.get(&ticket).is_none_or(|(waiter, _)| waiter.member != member) {
            return 0;
        }
        self.begun.take_if(|begun| *begun == ticket);
        match self.senders.remove(&ticket) {
            Some((_, Cargo::Parcel(frames))) => frames.len(),
            _ => 1,
        }
    }

    pub fn wake(&mut self, waiter: Waiter, ticket: Ticket) {
        let Some(presence) = self.members.get_mut(&waiter.member) else { return };
        if presence.woken.insert(ticket) && presence.woken.len() == 1 {
            if presence.blocking {
                self.must_notify = true;
            } else {
                presence.bell.ring();
            }
        }
    }

    /// `None` for an offer.
    fn unpack(&mut self, ticket: Ticket) -> Option<Frame> {
        let (waiter, Cargo::Parcel(frames)) = self.senders.get_mut(&ticket)? else { return None };
        let (waiter, frame) = (*waiter, frames.pop_front());
        self.begun = (!frames.is_empty()).then_some(ticket);
        if self.begun.is_none() {
            self.senders.remove(&ticket);
            self.wake(waiter, ticket);
        }
        frame
    }
}
