//! Where readiness comes from: the thread's own event loop, or tokio's thread.
//!
//! Both keep one contract. An attempt that cannot proceed asks for one event, and that event says
//! only that another attempt is worth making.

mod thread;
pub(crate) mod unwatched;
#[cfg(unix)]
pub(crate) mod uv;
#[cfg(unix)]
mod uv_api;
#[cfg(unix)]
mod uv_handle;

use std::io;

use millrace_core::completion::Poster;
use socket2::{SockRef, Socket};

use crate::event::{self, Records};

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Read,
    Write,
}

impl Direction {
    fn event(self) -> u32 {
        match self {
            Self::Read => event::READABLE,
            Self::Write => event::WRITABLE,
        }
    }
}

/// What a system call gave.
pub(crate) struct Attempt<T> {
    pub(crate) value: T,
    /// It moved less than was asked, so the next call would only report that it would block. The
    /// event is asked for now, which saves that call on every message.
    pub(crate) exhausted: bool,
}

pub(crate) enum Reactor {
    #[cfg(unix)]
    Loop(uv::EventLoop),
    Thread(Poster),
}

impl Reactor {
    pub(crate) fn watch(&self, socket: Socket, token: u32) -> io::Result<Watched> {
        match self {
            #[cfg(unix)]
            Self::Loop(event_loop) => event_loop.watch(socket, token).map(Watched::Loop),
            Self::Thread(poster) => thread::Watch::new(socket, token, poster).map(Watched::Thread),
        }
    }

    /// Hands over the events that do not travel through the completion queue.
    #[cfg_attr(not(unix), expect(unused_variables))]
    pub(crate) fn drain(&self, records: &mut Records<'_>) {
        #[cfg(unix)]
        if let Self::Loop(event_loop) = self {
            event_loop.drain(records);
        }
    }

    pub(crate) fn close(self, done: Box<dyn FnOnce()>) {
        match self {
            #[cfg(unix)]
            Self::Loop(event_loop) => event_loop.close(done),
            Self::Thread(_) => done(),
        }
    }
}

/// A socket that a reactor watches. Dropping it closes the socket at once.
pub(crate) enum Watched {
    #[cfg(unix)]
    Loop(uv::Watch),
    Thread(thread::Watch),
    /// No event ever comes: its owner blocks in [`unwatched::wait`] instead.
    Unwatched(Socket),
}

impl Watched {
    pub(crate) fn socket(&self) -> SockRef<'_> {
        match self {
            #[cfg(unix)]
            Self::Loop(watch) => watch.socket(),
            Self::Thread(watch) => watch.socket(),
            Self::Unwatched(socket) => socket.into(),
        }
    }

    /// Stops watching, and leaves the socket open.
    pub(crate) fn into_socket(self) -> io::Result<Socket> {
        match self {
            #[cfg(unix)]
            Self::Loop(watch) => Ok(watch.into_socket()),
            Self::Thread(watch) => watch.into_socket(),
            Self::Unwatched(socket) => Ok(socket),
        }
    }

    /// Runs `call`. An event is promised by `None`, and by an attempt that was exhausted.
    #[inline]
    pub(crate) fn attempt<T>(
        &self,
        direction: Direction,
        mut call: impl FnMut(&Socket) -> io::Result<Attempt<T>>,
    ) -> io::Result<Option<T>> {
        let socket = self.socket();
        let mut uninterrupted = || loop {
            match call(&socket) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        };
        match self {
            #[cfg(unix)]
            Self::Loop(watch) => watch.attempt(direction, uninterrupted),
            Self::Thread(watch) => watch.attempt(direction, uninterrupted),
            Self::Unwatched(_) => unwatched::attempt(uninterrupted()),
        }
    }
}
