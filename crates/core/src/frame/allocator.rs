//! What a frame asks of the memory behind it.

use std::ptr::NonNull;

/// The alignment that every allocator gives its blocks.
pub const BLOCK_ALIGN: usize = 8;

/// A source of blocks for frames. Each frame remembers its allocator, and returns to it from
/// whichever thread drops it.
///
/// # Safety
///
/// A block from `allocate(size)` must be aligned to [`BLOCK_ALIGN`], and be the caller's alone to
/// read and write for `size` bytes, on any thread, until it is passed to `deallocate`.
pub unsafe trait FrameAllocator: Sync {
    /// An uninitialized block of at least `size` bytes, or `None` when memory has run out.
    fn allocate(&self, size: usize) -> Option<NonNull<u8>>;

    /// Takes a block back. It may be called while the thread's locals are being destroyed.
    ///
    /// # Safety
    ///
    /// `block` must come from `allocate(size)` on this allocator, and is not used afterwards.
    unsafe fn deallocate(&self, block: NonNull<u8>, size: usize);
}
