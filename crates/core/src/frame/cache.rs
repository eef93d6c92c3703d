//! The recycler's per-thread part: a bounded list of free blocks for each class.
//!
//! Only the owning thread touches a cache, so the fast paths have no atomics. Blocks move to and
//! from the [`Depot`] in batches, after Bonwick and Adams's magazines. The lists are arrays of
//! addresses rather than chains through the blocks: a free block is never read or written, so
//! recycling does not drag its cache line from one core to another.

use super::FrameAllocator;
use super::class::{CLASSES, Class};
use super::depot::Depot;
use std::cell::Cell;
use std::ptr::{self, NonNull};

const BATCH: usize = if cfg!(loom) { 1 } else { 64 };

/// Two batches, so that a trip to the depot leaves a batch of slack in both directions.
const CAPACITY: usize = 2 * BATCH;

/// One thread's free blocks. It starts closed, and a closed cache keeps nothing: whoever opens it
/// must see to it that it is closed again.
pub struct Cache {
    /// [`CAPACITY`] while open and zero while closed, so one comparison covers closed and full.
    limit: Cell<usize>,
    /// None exceeds `limit`.
    lens: [Cell<usize>; CLASSES],
    /// The first `lens[class]` of each are free blocks that this cache owns, newest last.
    lists: [[Cell<*mut u8>; CAPACITY]; CLASSES],
}

impl Cache {
    pub const fn closed() -> Self {
        Self {
            limit: Cell::new(0),
            lens: [const { Cell::new(0) }; CLASSES],
            lists: [const { [const { Cell::new(ptr::null_mut()) }; CAPACITY] }; CLASSES],
        }
    }

    pub fn open(&self) {
        self.limit.set(CAPACITY);
    }

    /// How many free blocks of `class` are here.
    #[inline]
    pub fn cached(&self, class: Class) -> usize {
        self.lens[class.index()].get()
    }

    /// The newest free block, if there is one.
    #[inline]
    pub(super) fn pop(&self, class: Class) -> Option<NonNull<u8>> {
        let top = self.cached(class).wrapping_sub(1);
        let block = self.lists[class.index()].get(top)?.get();
        self.lens[class.index()].set(top);
        // SAFETY: the slots below the length hold blocks, and a block is not null.
        Some(unsafe { NonNull::new_unchecked(block) })
    }

    /// Keeps `block`, unless the list is full or the cache is closed.
    ///
    /// # Safety
    ///
    /// `block` must be of `class`, from this cache's depot, and is not used again if it is kept.
    #[inline]
    pub(super) unsafe fn push(&self, class: Class, block: NonNull<u8>) -> bool {
        let len = self.cached(class);
        if len >= self.limit.get() {
            return false;
        }
        // SAFETY: `len` is below `limit`, which never exceeds the list's capacity.
        unsafe { self.lists[class.index()].get_unchecked(len) }.set(block.as_ptr());
        self.lens[class.index()].set(len + 1);
        true
    }

    /// A block from this cache or else from `depot`; `None` when memory has run out.
    ///
    /// # Safety
    ///
    /// A cache must be used with one depot only.
    pub unsafe fn allocate(
        &self,
        class: Class,
        depot: &Depot<impl FrameAllocator>,
    ) -> Option<NonNull<u8>> {
        self.pop(class).or_else(|| {
            // A closed cache takes only the block that it gives away at once.
            let wanted = self.limit.get().clamp(1, BATCH);
            let count = depot.withdraw(class, &self.lists[class.index()][..wanted]);
            self.lens[class.index()].set(count);
            self.pop(class)
        })
    }

    /// Keeps `block`, passing a batch on to `depot` if that takes room.
    ///
    /// # Safety
    ///
    /// `block` must come from `allocate` for `class` on a cache of the same depot, which is the
    /// only one that this cache is used with. It is not used afterwards.
    pub unsafe fn deallocate(
        &self,
        class: Class,
        block: NonNull<u8>,
        depot: &Depot<impl FrameAllocator>,
    ) {
        if self.cached(class) == CAPACITY {
            // SAFETY: the caller vouches for the depot.
            unsafe { self.trim(class, CAPACITY - BATCH, depot) };
        }
        // SAFETY: the caller gives the block up, and it goes to one place or the other.
        unsafe {
            if !self.push(class, block) {
                depot.deposit(class, &[Cell::new(block.as_ptr())]);
            }
        }
    }

    /// Hands every block to `depot`, and keeps none from now on.
    ///
    /// # Safety
    ///
    /// A cache must be used with one depot only.
    pub unsafe fn close(&self, depot: &Depot<impl FrameAllocator>) {
        self.limit.set(0);
        for class in Class::all().filter(|&class| self.cached(class) > 0) {
            // SAFETY: the caller vouches for the depot.
            unsafe { self.trim(class, 0, depot) };
        }
    }

    /// # Safety
    ///
    /// `depot` must be this cache's own.
    unsafe fn trim(&self, class: Class, keep: usize, depot: &Depot<impl FrameAllocator>) {
        let len = self.lens[class.index()].replace(keep);
        // SAFETY: these blocks came from `depot`, and the shorter length has given them up.
        unsafe { depot.deposit(class, &self.lists[class.index()][keep..len]) };
    }
}
