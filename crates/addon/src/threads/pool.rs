//! A thread's ports of pools. A port's `WAKE` events carry the complement of its handle.

use std::io;
use std::sync::{Arc, Weak};
use std::time::Duration;

use millrace_core::pool::{Cancellation, JobId, Port, Receipt, Scheduler, Settings};
use millrace_core::{Directory, Spinner, frame};
use napi::bindgen_prelude::Unknown;
use napi_derive::napi;

use super::direct::{Numbers, prefix};
use super::{Holdings, WOULD_WAIT, Waker, poster_of, stale, with_holdings};
use crate::bytes::View;
use crate::error::{Result, invalid, system};

const MAX_THREADS: u32 = 1024;

pub(crate) const LAYOUT: &[(&str, u32)] = &[("MAX_THREADS", MAX_THREADS)];

static POOLS: Directory<Weak<Scheduler>> = Directory::new();

fn with_port<T>(handle: u32, body: impl FnOnce(&mut Port) -> T) -> Result<T> {
    with_holdings(|holdings| Ok(body(&mut holdings.ports.get_mut(handle).ok_or_else(stale)?.0)))
}

fn open(driver: u32, make: impl FnOnce(Waker) -> Option<Port>) -> Result<u32> {
    let poster = poster_of(driver)?;
    with_holdings(|holdings| {
        holdings.ports.insert_with(|handle| {
            Ok((make(Waker { poster, token: !handle }).ok_or_else(stale)?, Spinner::default()))
        })
    })
}

/// Gives the receipt that cancelling the job takes.
pub(super) fn submit(holdings: &mut Holdings, buffer: &mut [u8], args: Numbers) -> io::Result<f64> {
    let [handle, length, token, ..] = args;
    let (port, _) = holdings.ports.get_mut(handle as u32).ok_or_else(stale)?;
    port.submit(token as u32, prefix(buffer, length)?).map(|receipt| receipt.0 as f64)
}

pub(super) fn report(holdings: &mut Holdings, buffer: &mut [u8], args: Numbers) -> io::Result<f64> {
    let [handle, length, party, token, kind] = args;
    let (port, _) = holdings.ports.get(handle as u32).ok_or_else(stale)?;
    let job = JobId { party: party as u32, token: token as u32 };
    port.report(job, kind as u32, prefix(buffer, length)?).map(|()| 0.0)
}

/// Hands over the oldest mail or, if hungry, a job. Gives the record's length, or `WOULD_WAIT`.
pub(super) fn next(holdings: &mut Holdings, buffer: &mut [u8], args: Numbers) -> io::Result<f64> {
    let [handle, hungry, spin, ..] = args;
    let (port, spinner) = holdings.ports.get_mut(handle as u32).ok_or_else(stale)?;
    let hungry = hungry != 0;
    let look = |port: &mut Port| match port.read() {
        Some(mail) => Some((mail, false)),
        None => hungry.then(|| port.take())?.map(|job| (job, true)),
    };
    let mut found = look(port);
    if found.is_none() && spin != 0 {
        found = spinner.spin(Duration::ZERO, || port.has_news(hungry).then(|| look(port))?);
    }
    Ok(found.map_or(WOULD_WAIT.into(), |(frame, is_job)| holdings.hand_over(frame, is_job, buffer)))
}

/// Makes a pool, and gives its owner's port.
#[napi(catch_unwind)]
pub fn pool_create(driver: u32, threads: u32, concurrency: f64, recycle: bool) -> Result<u32> {
    if !(1..=MAX_THREADS).contains(&threads) {
        return Err(system(invalid("the number of threads is out of range")));
    }
    let frames = if recycle { frame::recycling() } else { frame::system() };
    let settings =
        Settings { threads: threads as usize, concurrency: concurrency as usize, frames };
    open(driver, |waker| Some(Port::owner(settings, waker)))
}

/// Gives the pool a name by which its workers find it.
#[napi(catch_unwind)]
pub fn pool_list(port: u32) -> Result<f64> {
    with_port(port, |port| {
        POOLS.insert(Arc::downgrade(port.scheduler()), |pool| pool.strong_count() > 0) as f64
    })
}

/// Gives the port of a worker that the pool has asked for.
#[napi(catch_unwind)]
pub fn pool_join(driver: u32, pool: f64, party: u32) -> Result<u32> {
    open(driver, |waker| Port::worker(POOLS.get(pool as u64)?.upgrade()?, party, waker))
}

#[napi(catch_unwind)]
pub fn pool_leave(port: u32) -> Result<()> {
    with_holdings(|holdings| holdings.ports.remove(port).map(drop).ok_or_else(stale))
}

#[napi(catch_unwind)]
pub fn pool_park(port: u32, hungry: bool) -> Result<bool> {
    with_port(port, |port| port.park(hungry))
}

/// Whether the job was removed from the queue. Otherwise its outcome is still to come.
#[napi(catch_unwind)]
pub fn pool_cancel(port: u32, token: u32, receipt: f64) -> Result<bool> {
    with_port(port, |port| port.cancel(token, Receipt(receipt as u64)) == Cancellation::Removed)
}

#[napi(catch_unwind)]
pub fn pool_credit(port: u32, token: u32) -> Result<()> {
    with_port(port, |port| port.credit(token))
}

#[napi(catch_unwind)]
pub fn pool_set_busy(port: u32, busy: bool) -> Result<()> {
    with_port(port, |port| port.set_busy(busy))
}

#[napi(catch_unwind)]
pub fn pool_number_of(port: u32, name: String) -> Result<u32> {
    with_port(port, |port| port.scheduler().number_of(name))
}

#[napi(catch_unwind)]
pub fn pool_name_of(port: u32, number: u32) -> Result<Option<String>> {
    with_port(port, |port| port.scheduler().name_of(number))
}

#[napi(catch_unwind)]
pub fn pool_room(port: u32, limit: f64) -> Result<f64> {
    with_port(port, |port| port.scheduler().room(limit as usize) as f64)
}

#[napi(catch_unwind)]
pub fn pool_is_running(port: u32, party: u32, token: u32) -> Result<bool> {
    with_port(port, |port| port.scheduler().is_running(JobId { party, token }))
}

#[napi(catch_unwind)]
pub fn pool_bury(
    port: u32,
    worker: u32,
    #[napi(ts_arg_type = "Uint8Array")] cause: Unknown,
) -> Result<()> {
    // SAFETY: the view is unshared and the only one, and no JavaScript runs meanwhile.
    let cause = unsafe { View::unshared(cause).map_err(system)?.into_slice() };
    with_port(port, |port| port.scheduler().bury(worker, cause))
}

#[napi(catch_unwind)]
pub fn pool_release_strand(port: u32, strand: u32) -> Result<()> {
    with_port(port, |port| port.scheduler().release_strand(strand))
}

#[napi(catch_unwind)]
pub fn pool_stop(port: u32) -> Result<()> {
    with_port(port, |port| port.scheduler().stop())
}

#[napi(object, object_from_js = false)]
pub struct JobCounters {
    pub queued: f64,
    pub running: f64,
    pub completed: f64,
    pub stolen: f64,
}

#[napi(catch_unwind)]
pub fn pool_stats(port: u32) -> Result<JobCounters> {
    let stats = with_port(port, |port| port.scheduler().stats())?;
    Ok(JobCounters {
        queued: stats.queued as f64,
        running: stats.running as f64,
        completed: stats.completed as f64,
        stolen: stats.stolen as f64,
    })
}
