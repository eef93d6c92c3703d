//! An allocator that shows whether each frame came back.

use millrace_core::Frame;
use millrace_core::frame::{self, FrameAllocator};
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::{AtomicIsize, Ordering};

#[derive(Default)]
pub struct Counting {
    live_bytes: AtomicIsize,
}

impl Counting {
    pub fn new() -> &'static Self {
        // Frames need a static allocator. Listing each keeps leak checkers quiet about it.
        static ALL: Mutex<Vec<&Counting>> = Mutex::new(Vec::new());
        let counting = Box::leak(Box::default());
        ALL.lock().unwrap().push(counting);
        counting
    }

    pub fn frame(&'static self, kind: u32, token: u32) -> Frame {
        Frame::new(self, kind, token, &token.to_le_bytes())
    }

    /// Bytes allocated less bytes freed, so a block freed with the wrong size shows too.
    pub fn live_bytes(&self) -> isize {
        self.live_bytes.load(Ordering::Relaxed)
    }
}

// SAFETY: every block is the system allocator's.
unsafe impl FrameAllocator for Counting {
    fn allocate(&self, size: usize) -> Option<NonNull<u8>> {
        self.live_bytes.fetch_add(size as isize, Ordering::Relaxed);
        frame::system().allocate(size)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, size: usize) {
        self.live_bytes.fetch_sub(size as isize, Ordering::Relaxed);
        // SAFETY: `allocate` got the block there, with this size.
        unsafe { frame::system().deallocate(block, size) };
    }
}
