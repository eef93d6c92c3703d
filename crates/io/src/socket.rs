//! The system calls of a TCP socket. None of them blocks.

use std::io::{self, ErrorKind, IoSlice, IoSliceMut, Read};
use std::net::{Shutdown, SocketAddr};

use socket2::{Domain, SockAddr, Type};

use crate::reactor::{Attempt, Direction, Watched};

/// The most buffers in one scattered read or gathered write: `IOV_MAX` on Linux and macOS.
pub const MAX_PIECES: usize = 1024;

/// A write to a closed connection must be an error and not a signal. Apple's systems have a
/// socket option for that instead, which socket2 sets.
#[cfg(all(unix, not(target_vendor = "apple")))]
const SEND_FLAGS: i32 = libc::MSG_NOSIGNAL;
#[cfg(not(all(unix, not(target_vendor = "apple"))))]
const SEND_FLAGS: i32 = 0;

/// A listener or a connection. A method that gives `None` could not proceed, and has asked for
/// the event that says when to call it again.
pub struct Socket(Watched);

impl Socket {
    pub(crate) fn new(watched: Watched) -> Self {
        Self(watched)
    }

    /// Reads into `pieces` in order, with one system call. 0 is the end of the stream. Any other
    /// count that leaves room promises an event, as `None` does.
    pub fn read(&self, pieces: &mut [IoSliceMut<'_>]) -> io::Result<Option<usize>> {
        let room: usize = pieces.iter().map(|piece| piece.len()).sum();
        self.0.attempt(Direction::Read, |mut socket| {
            let count = match pieces {
                [only] => socket.read(only)?,
                _ => socket.read_vectored(pieces)?,
            };
            Ok(Attempt { value: count, exhausted: count != 0 && count < room })
        })
    }

    /// Writes from `pieces` in order, with one system call. A count that leaves some behind
    /// promises an event, as `None` does.
    pub fn write(&self, pieces: &[IoSlice<'_>]) -> io::Result<Option<usize>> {
        let size: usize = pieces.iter().map(|piece| piece.len()).sum();
        self.0.attempt(Direction::Write, |socket| {
            let count = match pieces {
                [only] => socket.send_with_flags(only, SEND_FLAGS)?,
                _ => socket.send_vectored_with_flags(pieces, SEND_FLAGS)?,
            };
            Ok(Attempt { value: count, exhausted: count < size })
        })
    }

    /// `Some` once the connection is made.
    pub fn finish_connect(&self) -> io::Result<Option<()>> {
        self.0.attempt(Direction::Write, |socket| {
            // The peer is asked for first: a failure just after that is then still seen.
            let peer = socket.peer_addr();
            if let Some(error) = socket.take_error()? {
                return Err(error);
            }
            match peer {
                // With nobody on a local port, the kernel may pick that very port to connect
                // from, and the socket then talks to itself.
                Ok(peer) if peer.as_socket() == socket.local_addr()?.as_socket() => {
                    Err(ErrorKind::ConnectionRefused.into())
                }
                Ok(_) => Ok(Attempt { value: (), exhausted: false }),
                Err(error) if error.kind() == ErrorKind::NotConnected => {
                    Err(ErrorKind::WouldBlock.into())
                }
                Err(error) => Err(error),
            }
        })
    }

    pub(crate) fn accept(&self) -> io::Result<Option<socket2::Socket>> {
        self.0.attempt(Direction::Read, |listener| {
            loop {
                // A client that gave up while it was queued is no fault of the listener's.
                let accepted = match listener.accept() {
                    Err(error) if error.kind() == ErrorKind::ConnectionAborted => continue,
                    result => result?.0,
                };
                if prepare_stream(&accepted).is_ok() {
                    return Ok(Attempt { value: accepted, exhausted: false });
                }
            }
        })
    }

    /// Ends the sending half. The peer reads what was written, and then the end of the stream.
    pub fn shutdown(&self) -> io::Result<()> {
        self.0.socket().shutdown(Shutdown::Write)
    }

    pub fn local_address(&self) -> io::Result<SocketAddr> {
        internet(&self.0.socket().local_addr()?)
    }

    pub fn remote_address(&self) -> io::Result<SocketAddr> {
        internet(&self.0.socket().peer_addr()?)
    }
}

pub(crate) fn listening(address: SocketAddr, backlog: i32) -> io::Result<socket2::Socket> {
    let socket = socket2::Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    // Lets a restarted server have its port back. On Windows it would share a port in use.
    #[cfg(unix)]
    socket.set_reuse_address(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(false)?;
    }
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(backlog)?;
    Ok(socket)
}

pub(crate) fn connecting(address: SocketAddr) -> io::Result<socket2::Socket> {
    let socket = socket2::Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    prepare_stream(&socket)?;
    match socket.connect(&address.into()) {
        #[cfg(unix)]
        Err(error) if error.raw_os_error() == Some(libc::EINPROGRESS) => Ok(socket),
        #[cfg(windows)]
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(socket),
        result => result.map(|()| socket),
    }
}

fn prepare_stream(socket: &socket2::Socket) -> io::Result<()> {
    socket.set_nonblocking(true)?;
    socket.set_tcp_nodelay(true)
}

fn internet(address: &SockAddr) -> io::Result<SocketAddr> {
    address.as_socket().ok_or_else(|| ErrorKind::Unsupported.into())
}
