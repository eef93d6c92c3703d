//! Sockets. A result of -1, or `false`, means "not yet": an event will say when to try again.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::SocketAddr;
use std::time::Duration;

use millrace_io::MAX_PIECES;
use napi::bindgen_prelude::{Array, Unknown};
use napi_derive::napi;

use crate::bytes::{MAX_TRANSFER, View};
use crate::driver::{stay_loaded, with_driver};
use crate::error::{Result, invalid, system};

#[napi(object, object_from_js = false)]
pub struct SocketAddress {
    pub host: String,
    pub port: u16,
}

fn address(ip: &str, port: u16) -> io::Result<SocketAddr> {
    let text = if ip.contains(':') { format!("[{ip}]:{port}") } else { format!("{ip}:{port}") };
    text.parse().map_err(|_| invalid("not an IP address"))
}

pub(crate) fn or_not_yet(count: Option<usize>) -> i32 {
    count.map_or(-1, |count| count as i32)
}

#[napi(catch_unwind)]
pub fn socket_listen(driver: u32, ip: String, port: u16, backlog: i32) -> Result<u32> {
    with_driver(driver, |driver| driver.listen(address(&ip, port)?, backlog))
}

#[napi(catch_unwind)]
pub fn socket_accept(driver: u32, listener: u32) -> Result<i32> {
    with_driver(driver, |driver| Ok(driver.accept(listener)?.map_or(-1, u32::cast_signed)))
}

#[napi(catch_unwind)]
pub fn socket_connect(driver: u32, ip: String, port: u16) -> Result<u32> {
    with_driver(driver, |driver| driver.connect(address(&ip, port)?))
}

#[napi(catch_unwind)]
pub fn socket_listen_local(driver: u32, path: String, backlog: i32) -> Result<u32> {
    with_driver(driver, |driver| driver.listen_local(&path, backlog))
}

/// Unless `watched`, the socket gets no events, and is waited for with `socketWait`.
#[napi(catch_unwind)]
pub fn socket_connect_local(driver: u32, path: String, watched: bool) -> Result<u32> {
    with_driver(driver, |driver| driver.connect_local(&path, watched))
}

/// The socket gets no events, and is waited for with `socketWait`.
#[napi(catch_unwind)]
pub fn socket_connect_unwatched(driver: u32, ip: String, port: u16) -> Result<u32> {
    with_driver(driver, |driver| driver.connect_unwatched(address(&ip, port)?))
}

/// Blocks until a read or a write, as asked, is worth trying, and for `millis` at most.
#[napi(catch_unwind)]
pub fn socket_wait(driver: u32, socket: u32, read: bool, write: bool, millis: u16) -> Result<()> {
    with_driver(driver, |driver| driver.socket(socket)?.wait(read, write, millis))
}

/// Looks `host` up, blocking for `millis` at most.
#[napi(catch_unwind)]
pub fn resolve_host_blocking(host: String, millis: u32) -> Result<Vec<String>> {
    stay_loaded();
    millrace_io::resolve_blocking(host, Duration::from_millis(millis.into())).map_err(system)
}

#[napi(catch_unwind)]
pub fn socket_set_no_delay(driver: u32, socket: u32, on: bool) -> Result<()> {
    with_driver(driver, |driver| driver.socket(socket)?.set_no_delay(on))
}

/// With 0 `seconds`, the system chooses how long a connection is silent before it is probed.
#[napi(catch_unwind)]
pub fn socket_set_keep_alive(driver: u32, socket: u32, on: bool, seconds: u32) -> Result<()> {
    let idle = (seconds != 0).then(|| Duration::from_secs(seconds.into()));
    with_driver(driver, |driver| driver.socket(socket)?.set_keep_alive(on, idle))
}

#[napi(catch_unwind)]
pub fn socket_finish_connect(driver: u32, socket: u32) -> Result<bool> {
    with_driver(driver, |driver| Ok(driver.socket(socket)?.finish_connect()?.is_some()))
}

/// One scattered read, into as many of `buffers` as the system takes at once.
#[napi(catch_unwind)]
pub fn socket_read_many(
    driver: u32,
    socket: u32,
    #[napi(ts_arg_type = "ReadonlyArray<Uint8Array>")] buffers: Array,
) -> Result<i32> {
    let mut pieces = pieces(&buffers, IoSliceMut::new).map_err(system)?;
    with_driver(driver, |driver| driver.socket(socket)?.read(&mut pieces).map(or_not_yet))
}

/// One gathered write, from as many of `buffers` as the system takes at once.
#[napi(catch_unwind)]
pub fn socket_write_many(
    driver: u32,
    socket: u32,
    #[napi(ts_arg_type = "ReadonlyArray<Uint8Array>")] buffers: Array,
) -> Result<i32> {
    let pieces = pieces(&buffers, |piece| IoSlice::new(piece)).map_err(system)?;
    with_driver(driver, |driver| driver.socket(socket)?.write(&pieces).map(or_not_yet))
}

#[napi(catch_unwind)]
pub fn socket_shutdown(driver: u32, socket: u32) -> Result<()> {
    with_driver(driver, |driver| driver.socket(socket)?.shutdown())
}

#[napi(catch_unwind)]
pub fn socket_address(driver: u32, socket: u32, remote: bool) -> Result<SocketAddress> {
    with_driver(driver, |driver| {
        let socket = driver.socket(socket)?;
        let address = if remote { socket.remote_address() } else { socket.local_address() }?;
        Ok(SocketAddress { host: address.ip().to_canonical().to_string(), port: address.port() })
    })
}

#[napi(catch_unwind)]
pub fn socket_close(driver: u32, socket: u32) -> Result<()> {
    with_driver(driver, |driver| driver.close_socket(socket))
}

/// Closes so that what was written still arrives. If it gives true, the process should stay until
/// the event with `token`.
#[napi(catch_unwind)]
pub fn socket_close_gently(driver: u32, socket: u32, token: u32) -> Result<bool> {
    with_driver(driver, |driver| driver.close_gently(socket, token))
}

pub(crate) fn for_kernel(view: View<'_, u8>) -> &mut [u8] {
    // SAFETY: every caller passes the slice to one system call and to nothing else, so only the
    // kernel touches the bytes, and none runs JavaScript between making the view and that call.
    unsafe { view.at_most(MAX_TRANSFER).into_slice() }
}

fn pieces<'call, T>(
    buffers: &'call Array,
    wrap: impl Fn(&'call mut [u8]) -> T,
) -> io::Result<Vec<T>> {
    // Reading an element can run a getter, so all are read before any is viewed.
    let elements = (0..buffers.len().min(MAX_PIECES as u32))
        .map(|index| buffers.get::<Unknown<'call>>(index).ok().flatten())
        .collect::<Option<Vec<_>>>()
        .ok_or_else(|| invalid("could not read the list of buffers"))?;
    let mut room = MAX_TRANSFER;
    elements
        .into_iter()
        .map(|element| {
            let view = View::new(element)?.at_most(room);
            room -= view.len();
            Ok(wrap(for_kernel(view)))
        })
        .collect()
}
