//! The recycler's shared part: a bounded list of free blocks for each class.
//!
//! Any thread may touch a class's list, under that class's lock. The lock is also what orders one
//! owner's last use of a block before the next owner's first. Threads come here once a batch.

use super::FrameAllocator;
use super::class::{CLASSES, Class};
use crate::lookahead;
use crate::sync::{Mutex, lock};
use crossbeam_utils::CachePadded;
use std::cell::Cell;
use std::ptr::{self, NonNull};

/// Blocks kept for each class: just under 16 MiB if every list fills.
const CAPACITY: usize = if cfg!(loom) { 2 } else { 4096 };

/// Free blocks that any thread may claim, over the allocator that they come from.
pub struct Depot<A> {
    shelves: [CachePadded<Mutex<Shelf>>; CLASSES],
    backing: A,
}

struct Shelf {
    len: usize,
    /// The first `len` are free blocks that this shelf owns.
    blocks: [*mut u8; CAPACITY],
}

// SAFETY: a shelf owns its blocks, and `FrameAllocator` lets any thread use them.
unsafe impl Send for Shelf {}

impl Shelf {
    const EMPTY: Self = Self { len: 0, blocks: [ptr::null_mut(); CAPACITY] };
}

impl<A: FrameAllocator> Depot<A> {
    #[cfg(not(loom))]
    pub const fn new(backing: A) -> Self {
        Self { shelves: [const { CachePadded::new(Mutex::new(Shelf::EMPTY)) }; CLASSES], backing }
    }

    #[cfg(loom)]
    pub fn new(backing: A) -> Self {
        let shelves = std::array::from_fn(|_| CachePadded::new(Mutex::new(Shelf::EMPTY)));
        Self { shelves, backing }
    }

    /// Hands over as many free blocks as fit in `slots`, or one new block if there are none, and
    /// says how many. Zero means that memory has run out. `slots` is not empty.
    pub(super) fn withdraw(&self, class: Class, slots: &[Cell<*mut u8>]) -> usize {
        let mut shelf = lock(&self.shelves[class.index()]);
        let count = shelf.len.min(slots.len());
        if count == 0 {
            drop(shelf);
            let Some(block) = self.backing.allocate(class.size()) else { return 0 };
            slots[0].set(block.as_ptr());
            return 1;
        }
        shelf.len -= count;
        for (slot, &block) in slots[..count].iter().zip(&shelf.blocks[shelf.len..]) {
            // Another core has most likely just read it.
            lookahead::prefetch_to_write(block.addr());
            slot.set(block);
        }
        count
    }

    /// Keeps as many of `blocks` as there is room for, and frees the rest.
    ///
    /// # Safety
    ///
    /// Each block must have been withdrawn from this depot for `class`, and is not used again.
    pub(super) unsafe fn deposit(&self, class: Class, blocks: &[Cell<*mut u8>]) {
        let mut shelf = lock(&self.shelves[class.index()]);
        let len = shelf.len;
        let (kept, surplus) = blocks.split_at(blocks.len().min(CAPACITY - len));
        for (slot, block) in shelf.blocks[len..].iter_mut().zip(kept) {
            *slot = block.get();
        }
        shelf.len += kept.len();
        drop(shelf);
        for block in surplus {
            // SAFETY: whatever is withdrawn for `class` came from `backing` with this size.
            unsafe { self.backing.deallocate(NonNull::new_unchecked(block.get()), class.size()) };
        }
    }

    /// How many free blocks of `class` are here.
    pub fn cached(&self, class: Class) -> usize {
        lock(&self.shelves[class.index()]).len
    }
}
