//! Under loom a cache holds two blocks of a class and moves one at a time, and the depot holds two.

use loom::cell::Cell;
use loom::thread;
use millrace_core::frame::{self, Cache, Class, Depot, FrameAllocator};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Starts each block with a cell that says whether it is in use. loom fails the model if one
/// owner's access to it is not ordered before the next one's.
struct Watched {
    live: Arc<AtomicUsize>,
}

fn mark(block: NonNull<u8>, in_use: bool) -> bool {
    // SAFETY: `Watched` wrote the cell when it made the block.
    unsafe { block.cast::<Cell<bool>>().as_ref() }.replace(in_use)
}

// SAFETY: every block is the system allocator's.
unsafe impl FrameAllocator for Watched {
    fn allocate(&self, size: usize) -> Option<NonNull<u8>> {
        assert!(size >= size_of::<Cell<bool>>());
        let block = frame::system().allocate(size)?;
        // SAFETY: the block is new, aligned and large enough.
        unsafe { block.cast().write(Cell::new(false)) };
        self.live.fetch_add(1, Ordering::Relaxed);
        Some(block)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, size: usize) {
        assert!(!mark(block, false), "freed while in use");
        self.live.fetch_sub(1, Ordering::Relaxed);
        // SAFETY: `allocate` got the block there, with this size.
        unsafe { frame::system().deallocate(block, size) };
    }
}

fn class() -> Class {
    Class::holding(64).unwrap()
}

/// A thread's life: it allocates `count` blocks, frees them, and closes its cache.
fn live_and_exit(depot: &Depot<Watched>, open: bool, count: usize) {
    let cache = Cache::closed();
    if open {
        cache.open();
    }
    // SAFETY: the cache sees only this depot, and each block is freed once, to its own class.
    unsafe {
        let blocks: Vec<_> = (0..count).map(|_| cache.allocate(class(), depot).unwrap()).collect();
        for &block in &blocks {
            assert!(!mark(block, true), "handed out twice");
        }
        for block in blocks {
            assert!(mark(block, false));
            cache.deallocate(class(), block, depot);
        }
        assert_eq!(cache.cached(class()), if open { count.min(2) } else { 0 });
        cache.close(depot);
    }
    assert_eq!(cache.cached(class()), 0);
}

/// Runs a thread for each of `lives`, a pair of whether its cache is open and its block count.
fn model(lives: &'static [(bool, usize)]) {
    loom::model(move || {
        let live = Arc::new(AtomicUsize::new(0));
        let depot = Arc::new(Depot::new(Watched { live: live.clone() }));
        let spawn = |&(open, count): &(bool, usize)| {
            let depot = depot.clone();
            thread::spawn(move || live_and_exit(&depot, open, count))
        };
        let threads: Vec<_> = lives.iter().map(spawn).collect();
        threads.into_iter().for_each(|thread| thread.join().unwrap());

        let cached = depot.cached(class());
        assert!((1..=2).contains(&cached));
        assert_eq!(live.load(Ordering::Relaxed), cached, "a block is neither cached nor freed");
    });
}

#[test]
fn a_block_has_one_owner_at_a_time_while_both_bounds_overflow() {
    model(&[(true, 3), (true, 3)]);
}

#[test]
fn a_thread_past_its_exit_shares_the_depot_safely() {
    model(&[(false, 2), (true, 3)]);
}

#[test]
fn three_threads_lose_no_block() {
    model(&[(true, 1), (true, 2), (false, 1)]);
}
