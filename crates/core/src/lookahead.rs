//! Lets a queue's consumer fetch several frames from another core at once.
//!
//! Following a chain costs one cache miss after another, since each link is known only when the
//! last has arrived. So a producer leaves in each frame the address of one that it pushed a little
//! earlier, and the consumer prefetches that (Luk and Mowry's history pointers).
//!
//! A thread touches only its own trail. An address is a guess, and is never dereferenced: by the
//! time it is used, its frame may be in another queue, or freed.

use std::cell::Cell;

/// How many pushes back a hint points, and so how many misses overlap. A power of two.
const DISTANCE: usize = 8;

/// The addresses of the last frames that one thread has pushed, as a ring.
struct Trail {
    pushes: Cell<usize>,
    addresses: [Cell<usize>; DISTANCE],
}

thread_local! {
    // It has no destructor, so it stays usable while the thread's other locals are destroyed.
    static TRAIL: Trail =
        const { Trail { pushes: Cell::new(0), addresses: [const { Cell::new(0) }; DISTANCE] } };
}

/// Notes that this thread is pushing the frame at `address`, and gives the hint to leave in it.
#[inline]
pub(crate) fn hint_for(address: usize) -> usize {
    TRAIL.with(|trail| {
        let push = trail.pushes.replace(trail.pushes.get().wrapping_add(1));
        trail.addresses[push % DISTANCE].replace(address)
    })
}

/// Starts fetching a block's first `len` bytes, or as many as it is useful to ask for.
#[inline]
pub(crate) fn prefetch_block(address: usize, len: usize) {
    (0..len.min(2048)).step_by(64).for_each(|offset| prefetch(address + offset));
}

/// As [`prefetch`], for memory that is about to be written, and that another core may have.
#[inline]
pub(crate) fn prefetch_to_write(hint: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect that a program can see, and faults at no address.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) hint, options(nostack, readonly, preserves_flags));
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch has no effect that a program can see, and faults at no address.
    unsafe {
        std::arch::asm!("prfm pstl1keep, [{}]", in(reg) hint, options(nostack, readonly));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = hint;
}

/// Starts fetching the memory at `hint`, on processors that can be asked to.
#[inline]
pub(crate) fn prefetch(hint: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect that a program can see, and faults at no address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(hint));
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch has no effect that a program can see, and faults at no address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) hint, options(nostack, readonly));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = hint;
}
