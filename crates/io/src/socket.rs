//! The system calls of a TCP or Unix socket. Only `wait` blocks.

use std::cell::Cell;
use std::io::{self, ErrorKind, IoSlice, IoSliceMut, Read};
use std::net::{Shutdown, SocketAddr};
use std::time::Duration;

use socket2::{SockAddr, TcpKeepalive, Type};

use crate::error::coded;
use crate::reactor::{Attempt, Direction, Watched, unwatched};
use crate::socket_file::SocketFile;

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
pub struct Socket {
    /// Declared first, so that the path is free before anybody can find it dead.
    file: Option<Box<SocketFile>>,
    watched: Watched,
    /// Whether it is a Unix socket.
    local: bool,
    /// The number of the error that broke the connection. The system reports that once, to either
    /// half, and from then on a read looks like a clean end.
    broken: Cell<Option<i32>>,
}

impl Socket {
    pub(crate) fn new(watched: Watched, local: bool, file: Option<SocketFile>) -> Self {
        Self { file: file.map(Box::new), watched, local, broken: Cell::new(None) }
    }

    pub(crate) fn is_local(&self) -> bool {
        self.local
    }

    pub(crate) fn into_inner(self) -> io::Result<socket2::Socket> {
        drop(self.file);
        self.watched.into_socket()
    }

    /// Reads into `pieces` in order, with one system call. 0 is the clean end of the stream. Any
    /// other count that leaves room promises an event, as `None` does.
    pub fn read(&self, pieces: &mut [IoSliceMut<'_>]) -> io::Result<Option<usize>> {
        let room: usize = pieces.iter().map(|piece| piece.len()).sum();
        self.watched.attempt(Direction::Read, |mut socket| {
            let count = match pieces {
                [only] => socket.read(only),
                _ => socket.read_vectored(pieces),
            };
            match count.inspect_err(|error| self.remember(error))? {
                0 => match self.broken.get() {
                    Some(number) => Err(io::Error::from_raw_os_error(number)),
                    None => Ok(Attempt { value: 0, exhausted: false }),
                },
                count => Ok(Attempt { value: count, exhausted: count < room }),
            }
        })
    }

    /// Writes from `pieces` in order, with one system call. A count that leaves some behind
    /// promises an event, as `None` does.
    pub fn write(&self, pieces: &[IoSlice<'_>]) -> io::Result<Option<usize>> {
        let size: usize = pieces.iter().map(|piece| piece.len()).sum();
        self.watched.attempt(Direction::Write, |socket| {
            let count = match pieces {
                [only] => socket.send_with_flags(only, SEND_FLAGS),
                _ => socket.send_vectored_with_flags(pieces, SEND_FLAGS),
            };
            let count = count.inspect_err(|error| self.remember(error))?;
            Ok(Attempt { value: count, exhausted: count < size })
        })
    }

    /// `EPIPE` is left out, since it also follows a peer's clean end.
    fn remember(&self, error: &io::Error) {
        if matches!(
            error.kind(),
            ErrorKind::ConnectionReset
                | ErrorKind::ConnectionAborted
                | ErrorKind::TimedOut
                | ErrorKind::HostUnreachable
                | ErrorKind::NetworkUnreachable
        ) {
            self.broken.set(error.raw_os_error());
        }
    }

    /// `Some` once the connection is made.
    pub fn finish_connect(&self) -> io::Result<Option<()>> {
        self.watched.attempt(Direction::Write, |socket| {
            // Windows names the peer as soon as the attempt begins.
            #[cfg(windows)]
            if !unwatched::wait(socket, false, true, 0)? {
                return Err(socket.take_error()?.unwrap_or_else(|| ErrorKind::WouldBlock.into()));
            }
            // The peer is asked for first: a failure just after that is then still seen.
            let peer = socket.peer_addr();
            if let Some(error) = socket.take_error()? {
                return Err(error);
            }
            match peer {
                // With nobody on a local port, the kernel may pick that very port to connect
                // from, and the socket then talks to itself.
                Ok(peer) if !self.local && peer.as_socket() == socket.local_addr()?.as_socket() => {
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
        self.watched.attempt(Direction::Read, |listener| {
            loop {
                // A client that gave up while it was queued is no fault of the listener's.
                let accepted = match listener.accept() {
                    Err(error) if error.kind() == ErrorKind::ConnectionAborted => continue,
                    result => result?.0,
                };
                if prepare_stream(&accepted, self.local).is_ok() {
                    return Ok(Attempt { value: accepted, exhausted: false });
                }
            }
        })
    }

    /// Ends the sending half. The peer reads what was written, and then the end of the stream.
    pub fn shutdown(&self) -> io::Result<()> {
        self.watched.socket().shutdown(Shutdown::Write)
    }

    /// Whether small writes go out at once. It means nothing to a Unix socket.
    pub fn set_no_delay(&self, on: bool) -> io::Result<()> {
        if self.local { Ok(()) } else { self.watched.socket().set_tcp_nodelay(on) }
    }

    /// Whether a silent peer is probed, and after how long if not the system's own time. As in
    /// Node, the probes come a second apart. It means nothing to a Unix socket.
    pub fn set_keep_alive(&self, on: bool, idle: Option<Duration>) -> io::Result<()> {
        let socket = self.watched.socket();
        match idle {
            _ if self.local => Ok(()),
            Some(idle) if on => socket.set_tcp_keepalive(
                &TcpKeepalive::new().with_time(idle).with_interval(Duration::from_secs(1)),
            ),
            _ => socket.set_keepalive(on),
        }
    }

    /// Blocks until a read or a write, as asked, is worth trying, and for `millis` at most.
    pub fn wait(&self, read: bool, write: bool, millis: u16) -> io::Result<()> {
        unwatched::wait(&self.watched.socket(), read, write, millis).map(drop)
    }

    pub fn local_address(&self) -> io::Result<SocketAddr> {
        internet(&self.watched.socket().local_addr()?)
    }

    pub fn remote_address(&self) -> io::Result<SocketAddr> {
        internet(&self.watched.socket().peer_addr()?)
    }
}

pub(crate) fn listening(address: &SockAddr, backlog: i32) -> io::Result<socket2::Socket> {
    let socket = socket2::Socket::new(address.domain(), Type::STREAM, None)?;
    // Lets a restarted server have its port back. On Windows it would share a port in use.
    #[cfg(unix)]
    socket.set_reuse_address(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(false)?;
    }
    socket.set_nonblocking(true)?;
    socket.bind(address)?;
    socket.listen(backlog)?;
    Ok(socket)
}

pub(crate) fn connecting(address: &SockAddr) -> io::Result<socket2::Socket> {
    let socket = socket2::Socket::new(address.domain(), Type::STREAM, None)?;
    prepare_stream(&socket, address.is_unix())?;
    match socket.connect(address) {
        #[cfg(unix)]
        Err(error) if error.raw_os_error() == Some(libc::EINPROGRESS) => Ok(socket),
        #[cfg(windows)]
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(socket),
        result => result.map(|()| socket),
    }
}

fn prepare_stream(socket: &socket2::Socket, local: bool) -> io::Result<()> {
    socket.set_nonblocking(true)?;
    if local { Ok(()) } else { socket.set_tcp_nodelay(true) }
}

pub(crate) fn local_address(path: &str) -> io::Result<SockAddr> {
    SockAddr::unix(path).map_err(|_| {
        coded(
            "ENAMETOOLONG",
            "the path is too long for a socket, which takes about 100 bytes".into(),
        )
    })
}

fn internet(address: &SockAddr) -> io::Result<SocketAddr> {
    address.as_socket().ok_or_else(|| ErrorKind::Unsupported.into())
}
