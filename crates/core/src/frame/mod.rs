//! Frames, and the allocators that make them.
//!
//! ```
//! use millrace_core::{Frame, frame};
//!
//! let frame = Frame::new(frame::recycling(), 1, 42, b"done");
//! assert_eq!((frame.kind(), frame.token(), frame.payload()), (1, 42, &b"done"[..]));
//! ```

mod allocator;
mod block;
mod cache;
mod class;
mod depot;
mod system;

// loom's locks cannot live in statics, so its models assemble a recycler from the parts.
#[cfg(not(loom))]
mod recycling;
#[cfg(not(loom))]
mod stats;

pub use allocator::{BLOCK_ALIGN, FrameAllocator};
pub use block::Frame;
pub(crate) use block::Header;
pub use system::system;
#[cfg(loom)]
pub use {cache::Cache, class::Class, depot::Depot};
#[cfg(not(loom))]
pub use {
    recycling::recycling,
    stats::{FrameStats, stats},
};
