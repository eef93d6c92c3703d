//! Readiness from tokio's thread, through the completion queue. It works wherever tokio does.
//!
//! No tokio task is involved: the waker that tokio calls posts the event itself. Only that waker
//! runs on tokio's thread, and it touches nothing but the queue.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use millrace_core::completion::Poster;
use millrace_core::{Frame, frame};
use socket2::{SockRef, Socket};
use tokio::io::Interest;
use tokio::net::TcpStream;

use super::{Attempt, Direction, unwatched};
use crate::runtime::runtime;

pub(crate) struct Watch {
    /// Asked only about readiness, so it serves for a listener as well.
    stream: TcpStream,
    readable: Waker,
    writable: Waker,
}

struct Announcer {
    poster: Poster,
    kind: u32,
    token: u32,
}

impl Wake for Announcer {
    fn wake(self: Arc<Self>) {
        self.poster.post(Frame::new(frame::recycling(), self.kind, self.token, &[]));
    }
}

impl Watch {
    pub(super) fn new(socket: Socket, token: u32, poster: &Poster) -> io::Result<Self> {
        let _entered = runtime()?.enter();
        let waker = |direction: Direction| {
            Arc::new(Announcer { poster: poster.clone(), kind: direction.event(), token }).into()
        };
        Ok(Self {
            stream: TcpStream::from_std(socket.into())?,
            readable: waker(Direction::Read),
            writable: waker(Direction::Write),
        })
    }

    pub(super) fn socket(&self) -> SockRef<'_> {
        SockRef::from(&self.stream)
    }

    pub(super) fn into_socket(self) -> io::Result<Socket> {
        self.stream.into_std().map(Socket::from)
    }

    pub(super) fn attempt<T>(
        &self,
        direction: Direction,
        mut call: impl FnMut() -> io::Result<Attempt<T>>,
    ) -> io::Result<Option<T>> {
        let interest = match direction {
            Direction::Read => Interest::READABLE,
            Direction::Write => Interest::WRITABLE,
        };
        let mut outcome = None;
        // `WouldBlock` is how tokio is told to forget the readiness that it has seen.
        let mut run = || {
            let Attempt { value, exhausted } = call()?;
            outcome = Some(value);
            if exhausted && self.stopped_early(direction) {
                self.readable.wake_by_ref();
                return Ok(());
            }
            if exhausted { Err(ErrorKind::WouldBlock.into()) } else { Ok(()) }
        };
        let mut ran = false;
        let mut result = self.stream.try_io(interest, || {
            ran = true;
            run()
        });
        // What tokio has seen lags behind the socket, and whether a call proceeds at once must not
        // turn on a race with its thread. Windows cannot be asked early if a connect has finished.
        if cfg!(unix) && !ran {
            result = run();
        }
        match result {
            Ok(()) => Ok(outcome),
            Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error),
            Err(_) => self.ask_for_event(direction).map(|()| outcome),
        }
    }

    /// A read also stops short at urgent data and at a passed descriptor, and no new edge announces
    /// the bytes behind those. Windows is asked afresh each time, and so has no edge to miss.
    fn stopped_early(&self, direction: Direction) -> bool {
        cfg!(unix)
            && matches!(direction, Direction::Read)
            && unwatched::wait(&self.socket(), true, false, 0).unwrap_or(true)
    }

    fn ask_for_event(&self, direction: Direction) -> io::Result<()> {
        let (waker, poll): (_, fn(&TcpStream, &mut Context<'_>) -> _) = match direction {
            Direction::Read => (&self.readable, TcpStream::poll_read_ready),
            Direction::Write => (&self.writable, TcpStream::poll_write_ready),
        };
        if let Poll::Ready(result) = poll(&self.stream, &mut Context::from_waker(waker)) {
            result?;
            waker.wake_by_ref();
        }
        Ok(())
    }
}
