//! The allocator that keeps nothing, and the count of what reaches the system.
//!
//! Any thread may touch the counters; they order nothing.

use super::{BLOCK_ALIGN, FrameAllocator};
use crate::sync::{Counter, Ordering};
use crossbeam_utils::CachePadded;
use std::alloc::{self, Layout};
use std::ptr::NonNull;

// Padded, because one thread often does the allocating and another the freeing.
pub(super) static ALLOCATIONS: CachePadded<Counter> = CachePadded::new(Counter::new(0));
pub(super) static FREES: CachePadded<Counter> = CachePadded::new(Counter::new(0));

/// The allocator that asks the system for every frame.
#[inline]
pub fn system() -> &'static dyn FrameAllocator {
    &System::<BLOCK_ALIGN>
}

/// Blocks from the global allocator, aligned to `ALIGN`.
pub(super) struct System<const ALIGN: usize>;

impl<const ALIGN: usize> System<ALIGN> {
    fn layout(size: usize) -> Option<Layout> {
        const { assert!(ALIGN >= BLOCK_ALIGN) };
        Layout::from_size_align(size.max(1), ALIGN).ok()
    }
}

// SAFETY: the global allocator honours the layout, which is large and aligned enough.
unsafe impl<const ALIGN: usize> FrameAllocator for System<ALIGN> {
    fn allocate(&self, size: usize) -> Option<NonNull<u8>> {
        // SAFETY: `layout` never has a size of zero.
        let block = NonNull::new(unsafe { alloc::alloc(Self::layout(size)?) })?;
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        Some(block)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, size: usize) {
        // SAFETY: `allocate` made this block from the same size, so the layout exists and matches.
        unsafe { alloc::dealloc(block.as_ptr(), Self::layout(size).unwrap_unchecked()) };
        FREES.fetch_add(1, Ordering::Relaxed);
    }
}
