//! The memory and hand-over machinery under millrace. It does no I/O and knows no JavaScript.
//!
//! A [`Frame`] records one job, message or completion in a single recycled block. Frames carry
//! their own link, so a [`FrameList`] or a [`queue`] holds them without allocating. The
//! [`completion`] queue brings them to a thread that sleeps in an event loop, and a [`Table`]
//! gives that thread's resources the integer handles by which frames refer to them.
//!
//! On those stand the [`pool`]'s scheduler and the shared [`channel`].

pub mod channel;
pub mod completion;
pub mod frame;
pub mod pool;
pub mod queue;
pub mod table;

mod directory;
mod list;
mod lookahead;
mod spin;
mod sync;

pub use directory::Directory;
pub use frame::Frame;
pub use list::FrameList;
pub use spin::Spinner;
pub use table::Table;
