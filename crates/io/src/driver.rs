//! One JavaScript thread's sockets, reactor and completion queue.

use std::io;
use std::net::SocketAddr;

use millrace_core::completion::{self, Completions, Doorbell, Poster};
use millrace_core::{FrameList, Table};

use crate::event::Records;
use crate::reactor::Reactor;
use crate::resolve;
use crate::socket::{self, Socket};

/// Owns sockets, which it names by generation-checked handles, and gathers their events.
pub struct Driver {
    sockets: Table<Socket>,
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
        Self { sockets: Table::new(), reactor, poster, completions, backlog: FrameList::new() }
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
        self.adopt(socket::listening(address, backlog)?)
    }

    /// Starts to connect. [`Socket::finish_connect`] gives the outcome.
    pub fn connect(&mut self, address: SocketAddr) -> io::Result<u32> {
        self.adopt(socket::connecting(address)?)
    }

    pub fn accept(&mut self, listener: u32) -> io::Result<Option<u32>> {
        self.socket(listener)?.accept()?.map(|accepted| self.adopt(accepted)).transpose()
    }

    /// Looks `host` up on another thread. An event with `token` brings the answer.
    pub fn resolve(&self, host: String, token: u32) -> io::Result<()> {
        resolve::start(host, token, self.poster.clone())
    }

    pub fn socket(&self, handle: u32) -> io::Result<&Socket> {
        self.sockets.get(handle).ok_or_else(stale)
    }

    pub fn close_socket(&mut self, handle: u32) -> io::Result<()> {
        self.sockets.remove(handle).map(drop).ok_or_else(stale)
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

    fn adopt(&mut self, socket: socket2::Socket) -> io::Result<u32> {
        self.sockets.insert_with(|handle| self.reactor.watch(socket, handle).map(Socket::new))
    }
}

fn stale() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, "the socket handle is stale or unknown")
}
