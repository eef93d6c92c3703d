//! No reactor at all: the thread itself waits, for a caller that means to block.

use std::io::{self, ErrorKind};

use socket2::Socket;

use super::Attempt;

pub(super) fn attempt<T>(outcome: io::Result<Attempt<T>>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
        outcome => outcome.map(|attempt| Some(attempt.value)),
    }
}

/// Blocks until the socket is ready in a direction that is asked for, or has failed. It may return
/// sooner, and does so after `millis` at the latest. Gives false if that time ran out.
#[cfg(unix)]
pub(crate) fn wait(socket: &Socket, read: bool, write: bool, millis: u16) -> io::Result<bool> {
    use std::os::fd::AsRawFd;

    let events = if read { libc::POLLIN } else { 0 } | if write { libc::POLLOUT } else { 0 };
    let mut entry = libc::pollfd { fd: socket.as_raw_fd(), events, revents: 0 };
    // SAFETY: the list is one valid entry.
    let status = unsafe { libc::poll(&raw mut entry, 1, millis.into()) };
    if status >= 0 {
        return Ok(status > 0);
    }
    let error = io::Error::last_os_error();
    if error.kind() == ErrorKind::Interrupted { Ok(true) } else { Err(error) }
}

#[cfg(windows)]
pub(crate) fn wait(socket: &Socket, read: bool, write: bool, millis: u16) -> io::Result<bool> {
    use std::os::windows::io::AsRawSocket;
    use windows_sys::Win32::Networking::WinSock::{POLLRDNORM, POLLWRNORM, WSAPOLLFD, WSAPoll};

    let events = if read { POLLRDNORM } else { 0 } | if write { POLLWRNORM } else { 0 };
    let mut entry = WSAPOLLFD { fd: socket.as_raw_socket() as usize, events, revents: 0 };
    // SAFETY: the list is one valid entry.
    let status = unsafe { WSAPoll(&raw mut entry, 1, millis.into()) };
    if status >= 0 { Ok(status > 0) } else { Err(io::Error::last_os_error()) }
}
