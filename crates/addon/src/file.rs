//! Files. Each call but `fileAdd` starts a job, whose outcome an event with `token` brings.

use millrace_io::file::{Access, Request};
use napi::bindgen_prelude::Unknown;
use napi_derive::napi;

use crate::bytes::View;
use crate::driver::with_driver;
use crate::error::{Result, invalid, system};

/// The most that one job moves. Its bytes are allocated before the file is looked at.
const MAX_STEP: usize = 1 << 20;

#[napi(object, object_to_js = false)]
pub struct FileAccess {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub create: bool,
    pub exclusive: bool,
    pub truncate: bool,
    pub mode: u32,
}

fn start(driver: u32, file: u32, token: u32, request: Request) -> Result<()> {
    with_driver(driver, |driver| driver.start_file_job(file, request, token))
}

fn offset(value: f64) -> Result<u64> {
    let whole = value as u64;
    if whole as f64 == value { Ok(whole) } else { Err(system(invalid("not a position"))) }
}

/// The handle of a file that is not open yet. It needs `fileClose` even if opening fails.
#[napi(catch_unwind)]
pub fn file_add(driver: u32) -> Result<u32> {
    with_driver(driver, |driver| driver.add_file())
}

#[napi(catch_unwind)]
pub fn file_open(driver: u32, file: u32, token: u32, path: String, how: FileAccess) -> Result<()> {
    let FileAccess { read, write, append, create, exclusive, truncate, mode } = how;
    let access = Access { read, write, append, create, exclusive, truncate, mode };
    start(driver, file, token, Request::Open(path, access))
}

#[napi(catch_unwind)]
pub fn file_read(driver: u32, file: u32, token: u32, at: f64, len: u32) -> Result<()> {
    start(driver, file, token, Request::Read { at: offset(at)?, len: MAX_STEP.min(len as usize) })
}

/// Copies `bytes` before it returns. With no position, it appends.
#[napi(catch_unwind)]
pub fn file_write(
    driver: u32,
    file: u32,
    token: u32,
    #[napi(ts_arg_type = "Uint8Array")] bytes: Unknown,
    at: Option<f64>,
) -> Result<()> {
    let at = at.map(offset).transpose()?;
    let view = View::<u8>::unshared(bytes).map_err(system)?.at_most(MAX_STEP);
    // SAFETY: the view is unshared and the only one, and it is copied at once.
    let bytes = unsafe { view.into_slice() }.to_vec();
    start(driver, file, token, Request::Write { at, bytes })
}

#[napi(catch_unwind)]
pub fn file_size(driver: u32, file: u32, token: u32) -> Result<()> {
    start(driver, file, token, Request::Size)
}

#[napi(catch_unwind)]
pub fn file_truncate(driver: u32, file: u32, token: u32, size: f64) -> Result<()> {
    start(driver, file, token, Request::Truncate(offset(size)?))
}

#[napi(catch_unwind)]
pub fn file_sync(driver: u32, file: u32, token: u32, data_only: bool) -> Result<()> {
    start(driver, file, token, Request::Sync { data_only })
}

#[napi(catch_unwind)]
pub fn file_close(driver: u32, file: u32, token: u32) -> Result<()> {
    start(driver, file, token, Request::Close)
}
