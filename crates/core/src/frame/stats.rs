//! What the allocators have done, read from state that their fast paths never have to update.

use super::class::Class;
use super::{recycling, system};
use crate::sync::Ordering;

/// Figures for the whole process. Each is read separately, so they agree exactly only while no
/// other thread is using frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameStats {
    /// Blocks that either allocator has taken from the system. Steady recycled traffic adds none.
    pub system_allocations: u64,
    /// Blocks that either allocator has given back to the system.
    pub system_frees: u64,
    /// Free blocks in the global lists and the calling thread's. Other threads' are not counted.
    pub cached_frames: u64,
    /// The size of those blocks.
    pub cached_bytes: u64,
}

/// Reads the figures, taking each global list's lock for a moment.
pub fn stats() -> FrameStats {
    let mut stats = FrameStats {
        system_frees: system::FREES.load(Ordering::Relaxed),
        system_allocations: system::ALLOCATIONS.load(Ordering::Relaxed),
        ..FrameStats::default()
    };
    for class in Class::all() {
        let blocks = recycling::cached(class);
        stats.cached_frames += blocks as u64;
        stats.cached_bytes += (blocks * class.size()) as u64;
    }
    stats
}
