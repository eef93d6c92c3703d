//! The Node-API exports of millrace: conversions and checks, and no logic of their own.
//!
//! Every export catches unwinds, takes objects as generation-checked integer handles, and is done
//! with JavaScript's memory by the time it returns.

mod bytes;
pub mod driver;
mod error;
pub mod file;
pub mod frames;
mod host;
pub mod resp;
pub mod socket;
pub mod threads;
pub mod tls;
pub mod transfer;

use std::collections::HashMap;

use napi_derive::napi;

/// Changes whenever an export or a layout does, so that mismatched halves refuse to start.
#[napi]
pub const ABI: u32 = 1;

/// The constants of the event records and of the tape, by name.
#[napi(catch_unwind)]
pub fn layout() -> HashMap<&'static str, u32> {
    [
        millrace_io::event::LAYOUT,
        &[("MAX_TRANSFER", bytes::MAX_TRANSFER as u32)],
        millrace_resp::tape::LAYOUT,
        resp::LAYOUT,
        millrace_core::pool::mail::LAYOUT,
        threads::LAYOUT,
        threads::pool::LAYOUT,
    ]
    .concat()
    .into_iter()
    .collect()
}
