//! The driver on tokio's reactor, against the standard library's sockets. The other reactor needs
//! libuv, so the JavaScript tests cover it.

use std::collections::VecDeque;
use std::io::{ErrorKind, IoSlice, IoSliceMut, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use millrace_core::completion::Doorbell;
use millrace_io::{Driver, error, event};

struct Bell(Sender<()>);

impl Doorbell for Bell {
    fn ring(&self) {
        let _ = self.0.send(());
    }
}

struct Host {
    driver: Driver,
    rings: Receiver<()>,
    events: VecDeque<(u32, u32, Vec<u8>)>,
}

impl Host {
    fn new() -> Self {
        let (bell, rings) = channel();
        Self { driver: Driver::new(Bell(bell)), rings, events: VecDeque::new() }
    }

    /// Drains through a buffer that starts too small, so that it is grown on request.
    fn next_event(&mut self) -> (u32, u32, Vec<u8>) {
        while self.events.is_empty() {
            self.rings.recv_timeout(Duration::from_secs(60)).expect("the bell never rang");
            let mut size = 4;
            while size != 0 {
                let mut buffer = vec![0; size];
                let used = self.driver.drain(&mut buffer).unwrap();
                let word = |at: usize| u32::from_ne_bytes(buffer[at..at + 4].try_into().unwrap());
                let mut at = 4;
                while at < used {
                    let len = word(at + 8) as usize;
                    self.events.push_back((
                        word(at),
                        word(at + 4),
                        buffer[at + 12..][..len].to_vec(),
                    ));
                    at += 12 + len.next_multiple_of(4);
                }
                size = word(0) as usize;
            }
        }
        self.events.pop_front().unwrap()
    }

    /// Tries again only when the promised event has come.
    fn until<T>(
        &mut self,
        kind: u32,
        handle: u32,
        mut step: impl FnMut(&mut Driver) -> Option<T>,
    ) -> T {
        loop {
            if let Some(value) = step(&mut self.driver) {
                return value;
            }
            while self.next_event() != (kind, handle, Vec::new()) {}
        }
    }

    fn accepted(&mut self) -> (u32, TcpStream) {
        let listener = self.driver.listen(any_port(), 8).unwrap();
        let address = self.driver.socket(listener).unwrap().local_address().unwrap();
        assert_eq!(self.driver.accept(listener).unwrap(), None);
        let peer = TcpStream::connect(address).unwrap();
        (self.until(event::READABLE, listener, |driver| driver.accept(listener).unwrap()), peer)
    }
}

fn any_port() -> SocketAddr {
    ([127, 0, 0, 1], 0).into()
}

#[test]
fn scatters_and_gathers() {
    let mut host = Host::new();
    let (handle, mut peer) = host.accepted();
    peer.write_all(b"abcde").unwrap();
    let (mut head, mut tail) = ([0; 2], [0; 4]);
    let count = host.until(event::READABLE, handle, |driver| {
        let mut pieces = [IoSliceMut::new(&mut head), IoSliceMut::new(&mut tail)];
        driver.socket(handle).unwrap().read(&mut pieces).unwrap()
    });
    assert_eq!((count, &head, &tail), (5, b"ab", b"cde\0"));

    let count = host.until(event::WRITABLE, handle, |driver| {
        driver.socket(handle).unwrap().write(&[IoSlice::new(b"x"), IoSlice::new(b"yz")]).unwrap()
    });
    host.driver.socket(handle).unwrap().shutdown().unwrap();
    let mut text = String::new();
    peer.read_to_string(&mut text).unwrap();
    assert_eq!((count, text.as_str()), (3, "xyz"));
}

#[test]
fn an_end_that_comes_with_the_last_bytes_is_not_missed() {
    let mut host = Host::new();
    let (handle, mut peer) = host.accepted();
    peer.write_all(b"bye").unwrap();
    drop(peer);
    let counts = [(); 2].map(|()| {
        host.until(event::READABLE, handle, |driver| {
            driver.socket(handle).unwrap().read(&mut [IoSliceMut::new(&mut [0; 64])]).unwrap()
        })
    });
    assert_eq!(counts, [3, 0]);
}

#[test]
#[cfg(target_os = "linux")]
fn bytes_behind_urgent_data_are_announced() {
    let mut host = Host::new();
    let (handle, mut peer) = host.accepted();
    peer.set_nodelay(true).unwrap();
    peer.write_all(b"a").unwrap();
    socket2::SockRef::from(&peer).send_out_of_band(b"!").unwrap();
    peer.write_all(b"b").unwrap();
    // tokio learns of sockets in order, so once it has seen this one it has seen every edge above.
    host.accepted();
    let bytes = [(); 2].map(|()| {
        let mut room = [0; 64];
        let count = host.until(event::READABLE, handle, |driver| {
            driver.socket(handle).unwrap().read(&mut [IoSliceMut::new(&mut room)]).unwrap()
        });
        room[..count].to_vec()
    });
    assert_eq!(bytes, [b"a", b"b"]);
}

#[test]
fn a_refused_connection_has_its_posix_name() {
    let mut host = Host::new();
    let address = TcpListener::bind(any_port()).unwrap().local_addr().unwrap();
    let failure = match host.driver.connect(address) {
        Ok(handle) => host
            .until(event::WRITABLE, handle, |driver| {
                driver.socket(handle).unwrap().finish_connect().transpose()
            })
            .unwrap_err(),
        Err(failure) => failure,
    };
    assert_eq!(error::code(&failure), "ECONNREFUSED");
    assert!(!error::describe(&failure).contains("os error"));
}

#[test]
fn a_name_is_resolved_through_the_queue() {
    let mut host = Host::new();
    host.driver.resolve("localhost".into(), 7).unwrap();
    let (kind, token, payload) = host.next_event();
    assert_eq!((kind, token), (event::DONE, 7));
    assert!(String::from_utf8(payload).unwrap().lines().any(|ip| ip == "127.0.0.1"));

    host.driver.resolve("nul\0inside".into(), 8).unwrap();
    let (kind, token, payload) = host.next_event();
    assert_eq!((kind, token), (event::FAILED, 8));
    assert!(payload.starts_with(b"ENOTFOUND "));
}

#[test]
fn closing_ends_every_connection_and_every_handle() {
    let mut host = Host::new();
    let (first, mut first_peer) = host.accepted();
    let (_, mut second_peer) = host.accepted();
    host.driver.close_socket(first).unwrap();
    assert_eq!(first_peer.read(&mut [0]).unwrap(), 0);
    assert_eq!(host.driver.close_socket(first).unwrap_err().kind(), ErrorKind::InvalidInput);

    let (done, finished) = channel();
    host.driver.close(move || done.send(()).unwrap());
    assert_eq!(finished.try_recv(), Ok(()));
    assert_eq!(second_peer.read(&mut [0]).unwrap(), 0);
}
