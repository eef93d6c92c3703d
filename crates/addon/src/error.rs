//! How a failure reaches JavaScript: as an `Error` whose `code` is a POSIX name.

use std::io;

pub(crate) type Result<T> = napi::Result<T, &'static str>;

pub(crate) fn system(error: io::Error) -> napi::Error<&'static str> {
    napi::Error::new(millrace_io::error::code(&error), millrace_io::error::describe(&error))
}

pub(crate) fn invalid(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason)
}

/// The outcome of a raw Node-API call, with what a failure would mean.
pub(crate) fn status(status: napi::sys::napi_status, reason: &str) -> io::Result<()> {
    if status == napi::sys::Status::napi_ok { Ok(()) } else { Err(invalid(reason)) }
}
