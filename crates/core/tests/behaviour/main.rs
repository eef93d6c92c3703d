//! The public API, with real threads.
#![cfg(not(loom))]

mod completion;
mod counting;
mod frame;
mod list;
mod queue;
mod table;
