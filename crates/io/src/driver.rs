//! One JavaScript thread's sockets, files, reactor and completion queue.

use std::io;
use std::net::SocketAddr;

use millrace_core::completion::{self, Completions, Doorbell, Poster};
use millrace_core::{FrameList, Table};
use socket2::SockAddr;

use crate::event::Records;
use crate::file::{File, Request};
use crate::reactor::{Reactor, Watched};
use crate::runtime::runtime;
use crate::socket::{self, Socket};
use crate::socket_file::SocketFile;
use crate::{job, linger, resolve};

/// Owns sockets and files, which it names by generation-checked handles, and gathers their events.
pub struct Driver {
    sockets: Table<Socket>,
    files: Table<File>,
    reactor: Reactor,
    poster: Poster,
    completions: Completions,
    /// Taken from `completions`, but not yet handed over for want of room.
    backlog: FrameList,
}

impl Driver {
    /// A driver that learns of readiness from tokio's thread, through `bell`.
    pub fn new(bell: impl Doorbell) -> Self {
        let (poster, completions) = completion::queue(bell);
        let reactor = Reactor::Thread(poster.clone());
        Self {
            sockets: Table::new(),
            files: Table::new(),
            reactor,
            poster,
            completions,
            backlog: FrameList::new(),
        }
    }

    /// A driver that learns of readiness from its own thread's event loop. `bell` is left to
    /// announce finished jobs.
    #[cfg(unix)]
    pub fn on_loop(bell: impl Doorbell, event_loop: crate::EventLoop) -> Self {
        Self { reactor: Reactor::Loop(event_loop), ..Self::new(bell) }
    }

    /// Whether readiness comes from the thread's own event loop.
    pub fn is_on_loop(&self) -> bool {
        !matches!(self.reactor, Reactor::Thread(_))
    }

    pub fn listen(&mut self, address: SocketAddr, backlog: i32) -> io::Result<u32> {
        self.adopt(socket::listening(&address.into(), backlog)?, false, None)
    }

    /// Listens on a Unix socket, whose file goes when the listener does.
    pub fn listen_local(&mut self, path: &str, backlog: i32) -> io::Result<u32> {
        let listener = socket::listening(&socket::local_address(path)?, backlog)?;
        self.adopt(listener, true, SocketFile::at(path))
    }

    /// Starts to connect. [`Socket::finish_connect`] gives the outcome.
    pub fn connect(&mut self, address: SocketAddr) -> io::Result<u32> {
        self.dial(&address.into(), true)
    }

    /// As `connect`, for a socket that gets no events: its owner calls [`Socket::wait`].
    pub fn connect_unwatched(&mut self, address: SocketAddr) -> io::Result<u32> {
        self.dial(&address.into(), false)
    }

    /// Starts to connect to a Unix socket. Linux gives `EAGAIN` while its backlog is full.
    pub fn connect_local(&mut self, path: &str, watched: bool) -> io::Result<u32> {
        self.dial(&socket::local_address(path)?, watched)
    }

    pub fn accept(&mut self, listener: u32) -> io::Result<Option<u32>> {
        let listener = self.socket(listener)?;
        let local = listener.is_local();
        listener.accept()?.map(|accepted| self.adopt(accepted, local, None)).transpose()
    }

    /// Looks `host` up on another thread. An event with `token` brings the answer.
    pub fn resolve(&self, host: String, token: u32) -> io::Result<()> {
        resolve::start(host, token, &self.poster)
    }

    /// The handle of a file that is not open yet.
    pub fn add_file(&mut self) -> io::Result<u32> {
        self.files.insert_with(|_| Ok(File::default()))
    }

    /// Starts a job on a file. An event with `token` brings the outcome. `Close` makes the handle
    /// stale at once.
    pub fn start_file_job(&mut self, handle: u32, request: Request, token: u32) -> io::Result<()> {
        let file = match request {
            Request::Close => self.files.remove(handle),
            _ => self.files.get(handle).cloned(),
        };
        let file = file.ok_or_else(stale)?;
        job::start(runtime()?, &self.poster, token, move || file.perform(request, token));
        Ok(())
    }

    /// The way by which other threads bring this one events.
    pub fn poster(&self) -> Poster {
        self.poster.clone()
    }

    pub fn socket(&self, handle: u32) -> io::Result<&Socket> {
        self.sockets.get(handle).ok_or_else(stale)
    }

    pub fn close_socket(&mut self, handle: u32) -> io::Result<()> {
        self.sockets.remove(handle).map(drop).ok_or_else(stale)
    }

    /// Closes a connection so that what was written to it still arrives. Gives whether the process
    /// should stay for that, in which case an event with `token` says when it may go.
    pub fn close_gently(&mut self, handle: u32, token: u32) -> io::Result<bool> {
        let socket = self.sockets.remove(handle).ok_or_else(stale)?;
        let local = socket.is_local();
        // Whatever fails, the socket has been dropped, and so closed.
        let lingers = |socket| linger::close(socket, local, &self.poster, token);
        Ok(socket.into_inner().and_then(lingers).unwrap_or(false))
    }

    /// Moves waiting events to `buffer`, laid out as [`crate::event`] says, and gives the number
    /// of bytes used. While the opening word is not 0 the caller must call again: the bell does
    /// not ring for what was left behind.
    pub fn drain(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut records = Records::new(buffer).ok_or(io::ErrorKind::InvalidInput)?;
        // One ring takes one batch, so that a fast producer cannot hold the thread here.
        if self.backlog.is_empty() {
            self.backlog = self.completions.take();
        }
        self.reactor.drain(&mut records);
        while let Some(frame) = self.backlog.front()
            && records.push(frame.kind(), frame.token(), frame.payload())
        {
            self.backlog.pop_front();
        }
        Ok(records.finish())
    }

    /// Silences the bell and closes every socket. `done` runs once the event loop holds nothing
    /// of this driver's, which may be on its next turn.
    pub fn close(mut self, done: impl FnOnce() + 'static) {
        self.completions.close();
        drop(self.sockets);
        self.reactor.close(Box::new(done));
    }

    fn dial(&mut self, address: &SockAddr, watched: bool) -> io::Result<u32> {
        let (socket, local) = (socket::connecting(address)?, address.is_unix());
        if watched {
            return self.adopt(socket, local, None);
        }
        self.sockets.insert_with(|_| Ok(Socket::new(Watched::Unwatched(socket), local, None)))
    }

    fn adopt(
        &mut self,
        socket: socket2::Socket,
        local: bool,
        file: Option<SocketFile>,
    ) -> io::Result<u32> {
        self.sockets
            .insert_with(|handle| Ok(Socket::new(self.reactor.watch(socket, handle)?, local, file)))
    }
}

fn stale() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, "the handle is stale or unknown")
}
