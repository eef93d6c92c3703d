//! Work that may block, run on another thread and answered through the completion queue.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use millrace_core::completion::Poster;
use millrace_core::{Frame, frame};
use tokio::runtime::Runtime;

use crate::{error, event};

/// Posts the frame that `work` gives, or else `FAILED` with `token`.
pub(crate) fn start(
    threads: &Runtime,
    poster: &Poster,
    token: u32,
    work: impl FnOnce() -> io::Result<Frame> + Send + 'static,
) {
    let poster = poster.clone();
    threads.spawn_blocking(move || {
        let outcome = catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| Err(io::Error::other("the native code panicked")));
        poster.post(outcome.unwrap_or_else(|cause| {
            let text = format!("{} {}", error::code(&cause), error::describe(&cause));
            Frame::new(frame::recycling(), event::FAILED, token, text.as_bytes())
        }));
    });
}
