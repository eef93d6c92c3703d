//! A lock-free queue of frames, which one thread fills and any thread takes from.
//!
//! Each frame gets the next *position*, and lies in that position's slot of a ring. A taker claims
//! the oldest position by advancing `head`, and then empties the slot. The feeder can withdraw a
//! frame by swapping it for a hole, so the slot alone decides which of the two gets it.
//!
//! Only the feeder fills a slot, and only one that has been emptied. If the next is not, it goes on
//! in a ring twice the size. Nothing moves, and the old rings last as long as the lane, so a taker
//! that stalls holds up nobody and still finds its frame.

use crate::frame::Header;
use crate::sync::{AtomicPtr, AtomicUsize, Ordering};
use crate::{Frame, lookahead};
use crossbeam_utils::CachePadded;
use std::io;
use std::ptr::{self, NonNull};
use std::sync::{Arc, OnceLock};

const FIRST_RING: usize = if cfg!(loom) { 2 } else { 256 };
const MAX_RINGS: usize = 24;

const EMPTY: *mut Header = ptr::null_mut();
/// Not a block's address, since blocks are aligned.
const HOLE: *mut Header = ptr::without_provenance_mut(1);

/// The end that any thread may take from.
#[derive(Default)]
pub(super) struct Lane {
    /// The first position that has not been claimed.
    head: CachePadded<AtomicUsize>,
    /// The first position that has not been filled.
    tail: CachePadded<AtomicUsize>,
    /// The holes that have not been passed. It wraps if one is passed before it is counted.
    holes: AtomicUsize,
    /// How many of `rings` are set.
    grown: AtomicUsize,
    rings: [OnceLock<Ring>; MAX_RINGS],
}

/// The slots of the positions from `start` up to the next ring's.
struct Ring {
    start: usize,
    /// A power of two of them. Each is [`EMPTY`], a [`HOLE`], or a block that the slot owns.
    slots: Box<[AtomicPtr<Header>]>,
}

impl Ring {
    fn slot(&self, position: usize) -> &AtomicPtr<Header> {
        &self.slots[position & (self.slots.len() - 1)]
    }
}

impl Lane {
    /// The number of frames. It can be off while another thread is in the middle of a call, so
    /// whoever takes or withdraws must then act on the count itself.
    #[inline]
    pub fn len(&self) -> usize {
        // In this order, a frame that has been taken is not counted along with one that came later.
        let tail = self.tail.load(Ordering::Acquire);
        let holes = self.holes.load(Ordering::Acquire);
        let unclaimed = tail.wrapping_sub(self.head.load(Ordering::Acquire));
        usize::try_from(unclaimed.wrapping_sub(holes).cast_signed()).unwrap_or(0)
    }

    /// How many positions have been claimed.
    pub fn passed(&self) -> usize {
        self.head.load(Ordering::Relaxed)
    }

    /// The oldest frame.
    #[inline]
    pub fn take(&self) -> Option<Frame> {
        loop {
            let (position, ring) = self.oldest()?;
            if let Some(frame) = self.claim(position, ring) {
                lookahead::prefetch(ring.slot(position + 1).load(Ordering::Relaxed).addr());
                return Some(frame);
            }
        }
    }

    #[inline]
    fn oldest(&self) -> Option<(usize, &Ring)> {
        let position = self.head.load(Ordering::Acquire);
        // Acquire makes the position's ring, its slot and its frame visible.
        (position < self.tail.load(Ordering::Acquire)).then(|| (position, self.ring_of(position).0))
    }

    /// `None` if another thread has claimed the position, or it is a hole.
    #[inline]
    fn claim(&self, position: usize, ring: &Ring) -> Option<Frame> {
        self.head
            .compare_exchange(position, position + 1, Ordering::AcqRel, Ordering::Relaxed)
            .ok()?;
        let block = ring.slot(position).swap(EMPTY, Ordering::AcqRel);
        if block == HOLE {
            self.holes.fetch_sub(1, Ordering::AcqRel);
            return None;
        }
        // SAFETY: the slot owned the block, and the swap has made it ours alone.
        NonNull::new(block).map(|block| unsafe { Frame::from_raw(block) })
    }

    /// The ring of a position that has been filled, and where the next ring starts.
    #[inline]
    fn ring_of(&self, position: usize) -> (&Ring, usize) {
        let mut end = usize::MAX;
        let rings = &self.rings[..self.grown.load(Ordering::Acquire)];
        for ring in rings.iter().rev().filter_map(OnceLock::get) {
            if ring.start <= position {
                return (ring, end);
            }
            end = ring.start;
        }
        unreachable!("the first ring starts at 0")
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        while self.take().is_some() {}
    }
}

/// The end that fills. A lane has one.
#[derive(Default)]
pub(super) struct Feeder {
    lane: Arc<Lane>,
    /// The lane's `tail`, without the cache line that takers watch.
    tail: usize,
}

impl Feeder {
    pub fn lane(&self) -> &Arc<Lane> {
        &self.lane
    }

    /// How many positions have been filled.
    pub fn filled(&self) -> usize {
        self.tail
    }

    /// Adds a frame, and gives its position.
    ///
    /// # Errors
    ///
    /// If there is no memory for a larger ring.
    #[inline]
    pub fn push(&mut self, frame: Frame) -> io::Result<usize> {
        let position = self.tail;
        let slot = (position > 0).then(|| self.lane.ring_of(position).0.slot(position));
        let slot = match slot {
            Some(slot) if slot.load(Ordering::Acquire) == EMPTY => slot,
            _ => self.grow()?.slot(position),
        };
        slot.store(frame.into_raw().as_ptr(), Ordering::Release);
        self.tail += 1;
        self.lane.tail.store(self.tail, Ordering::Release);
        Ok(position)
    }

    /// Takes back the frame at `position`, unless a taker has it.
    pub fn withdraw(&mut self, position: usize) -> Option<Frame> {
        let lane = &*self.lane;
        let (ring, end) = (position < self.tail).then(|| lane.ring_of(position))?;
        if position + ring.slots.len() < end.min(self.tail) {
            // The slot has gone on to a later position.
            return None;
        }
        let slot = ring.slot(position);
        let block = NonNull::new(slot.load(Ordering::Acquire)).filter(|b| b.as_ptr() != HOLE)?;
        slot.compare_exchange(block.as_ptr(), HOLE, Ordering::AcqRel, Ordering::Acquire).ok()?;
        lane.holes.fetch_add(1, Ordering::AcqRel);
        // Holes at the front are passed now, or calls that time out on a stuck pool would pile up.
        // Those behind a frame that stays keep their slots until it is taken.
        while let Some((oldest, ring)) = lane.oldest()
            && ring.slot(oldest).load(Ordering::Acquire) == HOLE
        {
            lane.claim(oldest, ring);
        }
        // SAFETY: the slot owned the block, and the exchange has made it ours alone.
        Some(unsafe { Frame::from_raw(block) })
    }

    #[cold]
    fn grow(&self) -> io::Result<&Ring> {
        let index = self.lane.grown.load(Ordering::Relaxed);
        let place = self.lane.rings.get(index).ok_or(io::ErrorKind::OutOfMemory)?;
        let mut slots = Vec::new();
        slots.try_reserve_exact(FIRST_RING << index)?;
        slots.resize_with(FIRST_RING << index, || AtomicPtr::new(EMPTY));
        let ring = place.get_or_init(|| Ring { start: self.tail, slots: slots.into() });
        self.lane.grown.store(index + 1, Ordering::Release);
        Ok(ring)
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;
    use crate::frame;
    use std::collections::BTreeSet;

    fn push(feeder: &mut Feeder) -> usize {
        feeder.push(Frame::new(frame::system(), 0, feeder.tail as u32, &[])).unwrap()
    }

    fn position(frame: Frame) -> usize {
        frame.token() as usize
    }

    #[test]
    fn agrees_with_a_sorted_set_through_growth_and_reuse() {
        for seed in 0..20 {
            let (mut random, mut feeder) = (fastrand::Rng::with_seed(seed), Feeder::default());
            let mut model = BTreeSet::new();
            for step in 0..20_000 {
                let pushes = if step / 2500 % 2 == 0 { 7 } else { 3 };
                match random.u8(..12) {
                    choice if choice < pushes => assert!(model.insert(push(&mut feeder))),
                    ..10 => assert_eq!(feeder.lane.take().map(position), model.pop_first()),
                    _ => {
                        let chosen = (feeder.tail + 2).saturating_sub(random.usize(..1500));
                        assert_eq!(feeder.withdraw(chosen).map(position), model.take(&chosen));
                    }
                }
                assert_eq!(feeder.lane.len(), model.len());
            }
            assert!(feeder.lane.grown.load(Ordering::Relaxed) > 1);
        }
    }

    #[test]
    fn frames_that_are_withdrawn_in_turn_take_no_room() {
        let mut feeder = Feeder::default();
        for _ in 0..10 * FIRST_RING {
            let newest = push(&mut feeder);
            assert_eq!(feeder.withdraw(newest.wrapping_sub(8)).is_some(), newest >= 8);
        }
        assert_eq!(feeder.lane.grown.load(Ordering::Relaxed), 1);
    }
}
