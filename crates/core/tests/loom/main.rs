//! Models of the concurrent parts, which loom runs under one interleaving after another:
//!
//! `RUSTFLAGS="--cfg loom" cargo test -p millrace-core --release --test loom`
//!
//! A frame's link is one of loom's cells, so touching it without a happens-before edge fails.
#![cfg(loom)]

mod bell;
mod channel;
mod completion;
#[path = "../behaviour/counting.rs"]
mod counting;
mod pool;
mod queue;
mod recycler;
