//! The names that JavaScript knows system errors by.

use std::fmt;
use std::io::{Error, ErrorKind};

/// A failure that has no number of the system's, and so carries its own code.
#[derive(Debug)]
struct Coded(&'static str, String);

impl fmt::Display for Coded {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.1)
    }
}

impl std::error::Error for Coded {}

pub(crate) fn coded(code: &'static str, text: String) -> Error {
    Error::other(Coded(code, text))
}

/// The error's POSIX name, such as `ECONNREFUSED`, on every platform.
pub fn code(error: &Error) -> &'static str {
    if let Some(Coded(code, _)) = error.get_ref().and_then(|inner| inner.downcast_ref()) {
        return code;
    }
    error.raw_os_error().and_then(os_name).unwrap_or(match error.kind() {
        ErrorKind::AddrInUse => "EADDRINUSE",
        ErrorKind::AddrNotAvailable => "EADDRNOTAVAIL",
        ErrorKind::AlreadyExists => "EEXIST",
        ErrorKind::BrokenPipe => "EPIPE",
        ErrorKind::ConnectionAborted => "ECONNABORTED",
        ErrorKind::ConnectionRefused => "ECONNREFUSED",
        ErrorKind::ConnectionReset => "ECONNRESET",
        ErrorKind::FileTooLarge => "EFBIG",
        ErrorKind::HostUnreachable => "EHOSTUNREACH",
        ErrorKind::InvalidInput => "EINVAL",
        ErrorKind::IsADirectory => "EISDIR",
        ErrorKind::NetworkDown => "ENETDOWN",
        ErrorKind::NetworkUnreachable => "ENETUNREACH",
        ErrorKind::NotADirectory => "ENOTDIR",
        ErrorKind::NotConnected => "ENOTCONN",
        ErrorKind::NotFound => "ENOENT",
        ErrorKind::OutOfMemory => "ENOMEM",
        ErrorKind::PermissionDenied => "EACCES",
        ErrorKind::ReadOnlyFilesystem => "EROFS",
        ErrorKind::StorageFull => "ENOSPC",
        ErrorKind::TimedOut => "ETIMEDOUT",
        ErrorKind::Unsupported => "ENOTSUP",
        _ => "EIO",
    })
}

/// The system's own words, without the number that Rust appends.
pub fn describe(error: &Error) -> String {
    let mut text = error.to_string();
    if let Some(suffix) = text.rfind(" (os error ") {
        text.truncate(suffix);
    }
    text
}

/// The codes that `ErrorKind` drops or merges.
#[cfg(unix)]
fn os_name(number: i32) -> Option<&'static str> {
    macro_rules! names {
        ($($name:ident)*) => {
            match number {
                $(libc::$name => Some(stringify!($name)),)*
                _ => None,
            }
        };
    }
    names!(
        EAFNOSUPPORT EAGAIN EBADF EBUSY EDQUOT EHOSTDOWN ELOOP EMFILE ENAMETOOLONG ENFILE ENOBUFS
        ENODEV ENOTSOCK ENXIO EPERM EPROTO EPROTOTYPE ESPIPE ETXTBSY
    )
}

#[cfg(windows)]
fn os_name(number: i32) -> Option<&'static str> {
    match number {
        32 | 33 => Some("EBUSY"),
        206 => Some("ENAMETOOLONG"),
        4 | 10024 => Some("EMFILE"),
        10047 => Some("EAFNOSUPPORT"),
        10055 => Some("ENOBUFS"),
        10058 => Some("EPIPE"),
        10064 => Some("EHOSTDOWN"),
        _ => None,
    }
}
