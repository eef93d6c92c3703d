//! Closing a connection without losing what was written to it.
//!
//! A system answers input to a closed socket with a reset, and drops whatever it had yet to send.
//! So a socket that still has output under way, or a peer that is still talking, is only half
//! closed at first. tokio's thread discards its input until the peer has had time to read.

use std::io::{self, ErrorKind, Read};
use std::net::Shutdown;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use millrace_core::completion::Poster;
use millrace_core::{Frame, frame};
use socket2::{SockRef, Socket};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::event;
use crate::runtime::runtime;

/// How long a peer has to read, once its system has everything.
const GRACE: Duration = Duration::from_secs(1);
/// How long a peer that takes nothing is waited for.
const LONGEST: Duration = Duration::from_secs(30);
/// Each holds a descriptor that no limit of the user's counts. Past this, sockets close at once.
const MOST: usize = 1024;
const SCRAP: usize = 16 * 1024;

static LINGERING: AtomicUsize = AtomicUsize::new(0);

/// One of the `MOST` places. It announces its end, if asked to.
struct Place(Option<(Poster, u32)>);

impl Drop for Place {
    fn drop(&mut self) {
        LINGERING.fetch_sub(1, Relaxed);
        if let Some((poster, token)) = &self.0 {
            poster.post(Frame::new(frame::recycling(), event::DONE, *token, &[]));
        }
    }
}

/// Closes `socket`, now or later. Gives whether the peer is still talking, so that even the end of
/// the process would cause a reset. If so, `DONE` with `token` follows the real close.
pub(crate) fn close(socket: Socket, local: bool, poster: &Poster, token: u32) -> io::Result<bool> {
    // A Unix socket has delivered all that it took, and need only be rid of its input.
    // macOS refuses to end a half twice. A connection that is lost fails the read below as well.
    let _ = socket.shutdown(if local { Shutdown::Both } else { Shutdown::Write });
    let Some(talking) = discard_input(&socket) else { return Ok(false) };
    if local || !talking && undelivered(&socket) == Some(0) {
        return Ok(false);
    }
    let mut place = Place(None);
    if LINGERING.fetch_add(1, Relaxed) >= MOST {
        return Ok(false);
    }
    let runtime = runtime()?;
    let _entered = runtime.enter();
    let stream = TcpStream::from_std(socket.into())?;
    place.0 = talking.then(|| (poster.clone(), token));
    runtime.spawn(async move {
        let _ = timeout(LONGEST, outlast(stream)).await;
        drop(place);
    });
    Ok(talking)
}

async fn outlast(stream: TcpStream) {
    loop {
        let delivered = undelivered(&SockRef::from(&stream)).unwrap_or(0) == 0;
        if timeout(GRACE, until_end(&stream)).await.is_ok() || delivered {
            return;
        }
    }
}

async fn until_end(stream: &TcpStream) {
    while stream.readable().await.is_ok() {
        match stream.try_read(&mut [0; SCRAP]) {
            Ok(0) => return,
            Err(error) if error.kind() != ErrorKind::WouldBlock => return,
            // The thread also serves every socket of the second reactor.
            _ => tokio::task::yield_now().await,
        }
    }
}

/// Whether there was any input, or `None` if the peer has ended. It gives up on a flood.
fn discard_input(mut socket: &Socket) -> Option<bool> {
    let mut scrap = [0; SCRAP];
    for reads in 0..64 {
        match socket.read(&mut scrap) {
            Ok(1..) => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Some(reads != 0),
            _ => return None,
        }
    }
    Some(true)
}

/// The bytes that the peer's system has not acknowledged, where the system tells.
#[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
fn undelivered(socket: &Socket) -> Option<libc::c_int> {
    use std::os::fd::AsRawFd;

    let (descriptor, mut count) = (socket.as_raw_fd(), 0 as libc::c_int);
    #[cfg(not(target_vendor = "apple"))]
    // SAFETY: the descriptor is open, and this request writes one `int`.
    let status = unsafe { libc::ioctl(descriptor, libc::TIOCOUTQ, &raw mut count) };
    #[cfg(target_vendor = "apple")]
    // SAFETY: the descriptor is open, and `size` is that of the `int` that this option writes.
    let status = unsafe {
        let (value, mut size) = ((&raw mut count).cast(), size_of_val(&count) as libc::socklen_t);
        libc::getsockopt(descriptor, libc::SOL_SOCKET, libc::SO_NWRITE, value, &raw mut size)
    };
    (status == 0).then_some(count)
}

#[cfg(not(any(target_os = "linux", target_os = "android", target_vendor = "apple")))]
fn undelivered(_: &Socket) -> Option<i32> {
    None
}
