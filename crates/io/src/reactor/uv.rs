//! Readiness from the JavaScript thread's own libuv loop, which wakes no other thread.
//!
//! Poll callbacks only take notes. One check callback then announces the whole turn's events, so
//! that JavaScript is entered once a turn rather than once a socket. Everything here stays on the
//! loop's thread.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ffi::{c_int, c_void};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::rc::Rc;

use socket2::{SockRef, Socket};

use super::uv_api::{Api, CHECK_HANDLE, Handle, POLL_HANDLE, READABLE, WRITABLE, api};
use super::uv_handle::{Owned, check};
use super::{Attempt, Direction};
use crate::event::Records;

/// Events not yet drained, as kind and token. Never borrowed across a call out of this file.
type Ready = Rc<RefCell<VecDeque<(u32, u32)>>>;

/// A libuv loop to watch sockets on.
pub struct EventLoop {
    raw: *mut c_void,
    turn: Owned<Turn>,
}

struct Turn {
    ready: Ready,
    announce: Box<dyn Fn()>,
    /// Declared last, since the host may free what `announce` holds once it has been told.
    on_closed: OnDrop,
}

#[derive(Default)]
struct OnDrop(Cell<Option<Box<dyn FnOnce()>>>);

impl Drop for OnDrop {
    fn drop(&mut self) {
        if let Some(done) = self.0.take() {
            done();
        }
    }
}

impl EventLoop {
    /// `announce` is called from the loop, at most once a turn, while events wait to be drained.
    /// It must not unwind. Fails if the process has no libuv.
    ///
    /// # Safety
    /// `raw` must be this thread's `uv_loop_t`, and must outlive the driver that is given this.
    pub unsafe fn new(raw: *mut c_void, announce: impl Fn() + 'static) -> io::Result<Self> {
        let api = api().ok_or(ErrorKind::Unsupported)?;
        let state = Turn {
            ready: Ready::default(),
            announce: Box::new(announce),
            on_closed: OnDrop::default(),
        };
        // SAFETY: the initialiser matches the kind, the caller vouches for the loop, and
        // `end_of_turn` expects the state that it is given here.
        unsafe {
            let turn = Owned::new(api, CHECK_HANDLE, state, |new| (api.uv_check_init)(raw, new))?;
            check((api.uv_check_start)(turn.raw, end_of_turn))?;
            Ok(Self { raw, turn })
        }
    }

    pub(super) fn watch(&self, socket: Socket, token: u32) -> io::Result<Watch> {
        let api = self.turn.api;
        let state = Interest {
            token,
            ready: Rc::clone(&self.turn.ready),
            wanted: 0.into(),
            polled: 0.into(),
        };
        let descriptor = socket.as_raw_fd();
        // SAFETY: the initialiser matches the kind, and the loop outlives the driver, which owns
        // the watch.
        let poll = unsafe {
            Owned::new(api, POLL_HANDLE, state, |new| (api.uv_poll_init)(self.raw, new, descriptor))
        }?;
        Ok(Watch { poll, socket })
    }

    pub(super) fn drain(&self, records: &mut Records<'_>) {
        let mut ready = self.turn.ready.borrow_mut();
        while let Some(&(kind, token)) = ready.front()
            && records.push(kind, token, &[])
        {
            ready.pop_front();
        }
    }

    /// libuv finishes all the handles closed in one turn together, so `done` speaks for the
    /// watches dropped just before this as well.
    pub(super) fn close(self, done: Box<dyn FnOnce()>) {
        self.turn.on_closed.0.set(Some(done));
    }
}

unsafe extern "C" fn end_of_turn(raw: Handle) {
    // SAFETY: only `EventLoop::new` registers this callback, on an `Owned<Turn>`.
    let Some((_, turn)) = (unsafe { Owned::<Turn>::state_of(raw) }) else { return };
    let waiting = !turn.ready.borrow().is_empty();
    if waiting {
        (turn.announce)();
    }
}

pub(crate) struct Watch {
    /// Declared first, so that libuv forgets the descriptor before it is closed.
    poll: Owned<Interest>,
    socket: Socket,
}

/// Two sets of `READABLE` and `WRITABLE`.
struct Interest {
    token: u32,
    ready: Ready,
    /// Where an event has been promised. Always within `polled`.
    wanted: Cell<c_int>,
    /// What libuv is watching. It shrinks only when an event comes that nobody wanted, so a socket
    /// that is read again after each event costs no system call to watch.
    polled: Cell<c_int>,
}

impl Watch {
    pub(super) fn socket(&self) -> SockRef<'_> {
        SockRef::from(&self.socket)
    }

    pub(super) fn into_socket(self) -> Socket {
        self.socket
    }

    #[inline]
    pub(super) fn attempt<T>(
        &self,
        direction: Direction,
        mut call: impl FnMut() -> io::Result<Attempt<T>>,
    ) -> io::Result<Option<T>> {
        let (interest, bit) = (&*self.poll, bit(direction));
        let outcome = match call() {
            Ok(Attempt { value, exhausted: false }) => return Ok(Some(value)),
            Ok(Attempt { value, exhausted: true }) => Some(value),
            Err(error) if error.kind() == ErrorKind::WouldBlock => None,
            Err(error) => return Err(error),
        };
        if interest.polled.get() & bit == 0 {
            // SAFETY: `self.poll` is the live handle that holds `interest`.
            unsafe {
                interest.poll_for(self.poll.api, self.poll.raw, interest.polled.get() | bit)
            }?;
        }
        interest.wanted.update(|set| set | bit);
        Ok(outcome)
    }
}

impl Interest {
    /// # Safety
    /// `raw` must be the live poll handle that holds `self`.
    unsafe fn poll_for(&self, api: &Api, raw: Handle, set: c_int) -> io::Result<()> {
        // SAFETY: the caller vouches for the handle, and `polled` expects its state.
        check(unsafe {
            if set == 0 { (api.uv_poll_stop)(raw) } else { (api.uv_poll_start)(raw, set, polled) }
        })?;
        self.polled.set(set);
        Ok(())
    }
}

unsafe extern "C" fn polled(raw: Handle, status: c_int, events: c_int) {
    // SAFETY: only `poll_for` registers this callback, on an `Owned<Interest>`.
    let Some((api, interest)) = (unsafe { Owned::<Interest>::state_of(raw) }) else { return };
    let mut events = events & (READABLE | WRITABLE);
    let unwanted = events & !interest.wanted.get();
    // libuv stops a handle whose socket has an error. The next system call says which.
    let stopped = status < 0
        || unwanted != 0
            // SAFETY: libuv passed the live handle that holds `interest`.
            && unsafe { interest.poll_for(api, raw, interest.polled.get() & !unwanted) }.is_err();
    if stopped {
        interest.polled.set(0);
        events = READABLE | WRITABLE;
    }
    for direction in [Direction::Read, Direction::Write] {
        if events & interest.wanted.get() & bit(direction) != 0 {
            interest.ready.borrow_mut().push_back((direction.event(), interest.token));
        }
    }
    interest.wanted.update(|set| set & !events);
}

fn bit(direction: Direction) -> c_int {
    match direction {
        Direction::Read => READABLE,
        Direction::Write => WRITABLE,
    }
}
