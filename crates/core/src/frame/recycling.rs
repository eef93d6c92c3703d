//! The recycling allocator: each thread's [`Cache`] over the process's one [`Depot`].
//!
//! A thread touches only its own cache. A block joins the cache of whichever thread frees it, and
//! finds its way back to a thread that allocates through the depot.

use super::FrameAllocator;
use super::cache::Cache;
use super::class::Class;
use super::depot::Depot;
use super::system::{System, system};
use std::ptr::NonNull;

/// Recycled blocks start on a cache line, so two threads' frames never share one.
const CACHE_LINE: usize = 64;

static DEPOT: Depot<System<CACHE_LINE>> = Depot::new(System);

thread_local! {
    // The cache has no destructor: reaching it takes no check, and it stays usable while the
    // thread's other locals are destroyed. `EXIT` closes it.
    static CACHE: Cache = const { Cache::closed() };
    static EXIT: CloseOnExit = {
        CACHE.with(Cache::open);
        CloseOnExit
    };
}

struct CloseOnExit;

impl Drop for CloseOnExit {
    fn drop(&mut self) {
        // SAFETY: `DEPOT` is the only depot that `CACHE` is used with.
        CACHE.with(|cache| unsafe { cache.close(&DEPOT) });
    }
}

/// The allocator that reuses blocks of up to 2 KiB, and passes larger ones to the system.
#[inline]
pub fn recycling() -> &'static dyn FrameAllocator {
    &Recycling
}

/// How many free blocks of `class` the calling thread can draw on.
pub(super) fn cached(class: Class) -> usize {
    DEPOT.cached(class) + CACHE.with(|cache| cache.cached(class))
}

struct Recycling;

// SAFETY: a block is in one list or with one caller, and its class holds the size asked for. A
// size always maps to the same class, so a block returns to where it came from.
unsafe impl FrameAllocator for Recycling {
    #[inline]
    fn allocate(&self, size: usize) -> Option<NonNull<u8>> {
        let Some(class) = Class::holding(size) else { return system().allocate(size) };
        CACHE.with(|cache| cache.pop(class)).or_else(|| allocate_slowly(class))
    }

    #[inline]
    unsafe fn deallocate(&self, block: NonNull<u8>, size: usize) {
        // SAFETY: the caller gives up a block that `allocate` made for this size, on the same
        // branch as here.
        unsafe {
            let Some(class) = Class::holding(size) else { return system().deallocate(block, size) };
            if !CACHE.with(|cache| cache.push(class, block)) {
                deallocate_slowly(class, block);
            }
        }
    }
}

/// Opens the thread's cache the first time. Once `EXIT` is destroyed this fails, and the cache
/// stays closed.
fn open_cache() {
    let _ = EXIT.try_with(|_| ());
}

#[cold]
#[inline(never)]
fn allocate_slowly(class: Class) -> Option<NonNull<u8>> {
    open_cache();
    // SAFETY: `DEPOT` is the only depot that `CACHE` is used with.
    CACHE.with(|cache| unsafe { cache.allocate(class, &DEPOT) })
}

/// # Safety
///
/// `block` must be one that [`Recycling`] made for `class`, and is not used afterwards.
#[cold]
#[inline(never)]
unsafe fn deallocate_slowly(class: Class, block: NonNull<u8>) {
    open_cache();
    // SAFETY: the caller vouches for the block, and `DEPOT` is every cache's only depot.
    CACHE.with(|cache| unsafe { cache.deallocate(class, block, &DEPOT) });
}
