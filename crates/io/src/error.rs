//! The names that JavaScript knows system errors by.

use std::io::{Error, ErrorKind};

/// The error's POSIX name, such as `ECONNREFUSED`, on every platform.
pub fn code(error: &Error) -> &'static str {
    error.raw_os_error().and_then(os_name).unwrap_or(match error.kind() {
        ErrorKind::AddrInUse => "EADDRINUSE",
        ErrorKind::AddrNotAvailable => "EADDRNOTAVAIL",
        ErrorKind::BrokenPipe => "EPIPE",
        ErrorKind::ConnectionAborted => "ECONNABORTED",
        ErrorKind::ConnectionRefused => "ECONNREFUSED",
        ErrorKind::ConnectionReset => "ECONNRESET",
        ErrorKind::HostUnreachable => "EHOSTUNREACH",
        ErrorKind::InvalidInput => "EINVAL",
        ErrorKind::NetworkDown => "ENETDOWN",
        ErrorKind::NetworkUnreachable => "ENETUNREACH",
        ErrorKind::NotConnected => "ENOTCONN",
        ErrorKind::OutOfMemory => "ENOMEM",
        ErrorKind::PermissionDenied => "EACCES",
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
    names!(EAFNOSUPPORT EBADF EHOSTDOWN EMFILE ENFILE ENOBUFS ENOSPC EPERM EPROTO)
}

#[cfg(windows)]
fn os_name(number: i32) -> Option<&'static str> {
    match number {
        10024 => Some("EMFILE"),
        10047 => Some("EAFNOSUPPORT"),
        10055 => Some("ENOBUFS"),
        10058 => Some("EPIPE"),
        10064 => Some("EHOSTDOWN"),
        _ => None,
    }
}
