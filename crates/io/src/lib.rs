//! Non-blocking sockets, TLS, files, name resolution and the two reactors.
//!
//! A [`Driver`] belongs to one JavaScript thread. Its system calls run on that thread, straight on
//! the caller's memory, and never block: one that cannot proceed gives `None`, and an [`event`]
//! follows when it is worth trying again.

mod driver;
pub mod error;
pub mod event;
pub mod file;
mod job;
mod linger;
mod reactor;
mod resolve;
mod runtime;
mod socket;
mod socket_file;
pub mod tls;

pub use driver::Driver;
#[cfg(unix)]
pub use reactor::uv::EventLoop;
pub use resolve::resolve_blocking;
pub use socket::{MAX_PIECES, Socket};
