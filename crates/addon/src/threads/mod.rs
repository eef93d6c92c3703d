//! Shared channels and pools, as one JavaScript thread holds them.
//!
//! All of it is dropped when the thread's environment ends, however that comes about. That is what
//! withdraws a terminated worker's waits, and tells receivers that a sender has gone.

pub mod channel;
pub mod direct;
pub mod pool;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::{io, mem};

use millrace_core::channel::{Enrolment, Member};
use millrace_core::completion::{Doorbell, Poster};
use millrace_core::pool::Port;
use millrace_core::{Frame, Spinner, Table, frame};
use napi::Env;
use napi::bindgen_prelude::Unknown;
use napi_derive::napi;

use crate::bytes::View;
use crate::driver::with_driver;
use crate::error::{Result, invalid, system};

/// The words before a frame's payload when it is handed over: its kind, its token, and whether it
/// is a job.
const RECORD_HEAD: usize = 12;
const WOULD_WAIT: i32 = -1;
const ENDED: i32 = -2;

pub(crate) const LAYOUT: &[(&str, u32)] = &[
    ("RECORD_HEAD", RECORD_HEAD as u32),
    ("WOULD_WAIT", WOULD_WAIT as u32),
    ("ENDED", ENDED as u32),
];

#[derive(Default)]
struct Holdings {
    members: Table<(Member, Spinner)>,
    ports: Table<(Port, Spinner)>,
    /// By the channel's name. They outlast the members, since it is the thread that is the sender.
    enrolments: BTreeMap<u64, Enrolment>,
    sweep_at: usize,
    /// A record that was too large for the buffer it was asked into.
    oversize: Option<(Frame, bool)>,
}

thread_local! {
    /// Only the cleanup hook drops it, as with a driver. No JavaScript runs while it is borrowed.
    static HOLDINGS: RefCell<ManuallyDrop<Holdings>> = RefCell::default();
}

fn with_holdings<T>(body: impl FnOnce(&mut Holdings) -> io::Result<T>) -> Result<T> {
    HOLDINGS.with_borrow_mut(|holdings| body(holdings)).map_err(system)
}

fn stale() -> io::Error {
    invalid("the handle is stale or unknown")
}

/// Sends a `WAKE` event through a thread's completion queue.
struct Waker {
    poster: Poster,
    token: u32,
}

impl Doorbell for Waker {
    fn ring(&self) {
        let kind = millrace_io::event::WAKE;
        self.poster.post(Frame::new(frame::recycling(), kind, self.token, &[]));
    }
}

fn poster_of(driver: u32) -> Result<Poster> {
    with_driver(driver, |driver| Ok(driver.poster()))
}

impl Holdings {
    /// Copies a frame to `buffer`, or keeps it for [`threads_oversize`], and gives its length.
    fn hand_over(&mut self, frame: Frame, is_job: bool, buffer: &mut [u8]) -> f64 {
        let length = RECORD_HEAD + frame.payload().len();
        match buffer.get_mut(..length) {
            Some(record) => {
                let head = [frame.kind(), frame.token(), is_job.into()].map(u32::to_le_bytes);
                record[..RECORD_HEAD].copy_from_slice(head.as_flattened());
                record[RECORD_HEAD..].copy_from_slice(frame.payload());
            }
            None => self.oversize = Some((frame, is_job)),
        }
        length as f64
    }
}

/// Arranges for all that this thread holds to be let go when its environment ends.
#[napi(catch_unwind)]
pub fn threads_open(env: Env) -> napi::Result<()> {
    let release = |()| drop(HOLDINGS.try_with(|holdings| mem::take(&mut **holdings.borrow_mut())));
    env.add_env_cleanup_hook((), release).map(drop)
}

/// Fetches the record whose length was more than its buffer's.
#[napi(catch_unwind)]
pub fn threads_oversize(#[napi(ts_arg_type = "Uint8Array")] buffer: Unknown) -> Result<f64> {
    with_holdings(|holdings| {
        // SAFETY: the view is unshared and the only one, and no JavaScript runs meanwhile.
        let buffer = unsafe { View::unshared(buffer)?.into_slice() };
        let (frame, is_job) = holdings.oversize.take().ok_or_else(stale)?;
        Ok(holdings.hand_over(frame, is_job, buffer))
    })
}
