//! TLS sessions. Bytes go in and out through the first `len` bytes of a buffer.

use std::cell::RefCell;
use std::io;

use millrace_core::Table;
use millrace_io::tls::{self, Config, Negotiated, Session, Settings};
use napi::bindgen_prelude::{Array, Buffer, External, FromNapiValue, Unknown};
use napi::sys;
use napi_derive::napi;

use crate::bytes::{MAX_TRANSFER, View};
use crate::error::{Result, invalid, system};
use crate::socket::or_not_yet;

thread_local! {
    static SESSIONS: RefCell<Table<Box<Session>>> = const { RefCell::new(Table::new()) };
}

fn with_session<T>(handle: u32, body: impl FnOnce(&mut Session) -> io::Result<T>) -> Result<T> {
    SESSIONS
        .with_borrow_mut(|sessions| body(sessions.get_mut(handle).ok_or_else(stale)?))
        .map_err(system)
}

fn with_bytes<T>(
    handle: u32,
    buffer: Unknown,
    len: f64,
    body: impl FnOnce(&mut Session, &mut [u8]) -> io::Result<T>,
) -> Result<T> {
    with_session(handle, |session| {
        let view = View::unshared(buffer)?.range(0.0, len)?.at_most(MAX_TRANSFER);
        // SAFETY: the view is unshared and the only one, and a session runs no JavaScript.
        body(session, unsafe { view.into_slice() })
    })
}

fn stale() -> io::Error {
    invalid("the TLS session handle is stale or unknown")
}

/// A list that grows as it is read. napi's `Vec` first reserves the length that an array claims,
/// and for a sparse one that can abort the process.
pub struct Strings(Vec<String>);

impl FromNapiValue for Strings {
    unsafe fn from_napi_value(env: sys::napi_env, value: sys::napi_value) -> napi::Result<Self> {
        // SAFETY: the caller vouches for `env` and `value`.
        let array = unsafe { Array::from_napi_value(env, value) }?;
        let items = (0..array.len()).filter_map(|index| array.get(index).transpose());
        items.collect::<napi::Result<_>>().map(Self)
    }
}

#[napi(object, object_to_js = false)]
pub struct TlsSettings {
    pub server: bool,
    #[napi(ts_type = "Array<string>")]
    pub ca: Strings,
    pub system_roots: bool,
    pub cert: Option<String>,
    pub key: Option<String>,
    #[napi(ts_type = "Array<string>")]
    pub alpn: Strings,
    pub request_cert: bool,
    pub reject_unauthorized: bool,
    pub tls13_only: bool,
}

#[napi(object, object_from_js = false)]
pub struct TlsNegotiated {
    pub protocol: String,
    pub cipher: String,
    pub alpn: Option<String>,
    pub servername: Option<String>,
    pub peer_certificate: Option<Buffer>,
}

#[napi(catch_unwind)]
pub fn tls_system_root_count() -> u32 {
    tls::system_root_count() as u32
}

/// Checks the settings. The garbage collector frees the result, and sessions outlive it safely.
#[napi(catch_unwind, ts_return_type = "object")]
pub fn tls_configure(settings: TlsSettings) -> Result<External<Config>> {
    let settings = Settings {
        server: settings.server,
        ca: settings.ca.0,
        system_roots: settings.system_roots,
        identity: settings.cert.zip(settings.key),
        alpn: settings.alpn.0,
        request_cert: settings.request_cert,
        reject_unauthorized: settings.reject_unauthorized,
        tls13_only: settings.tls13_only,
    };
    // The collector is told the rough size, which the system's authorities dominate.
    let size = if settings.system_roots { 96 * 1024 } else { 16 * 1024 };
    Ok(External::new_with_size_hint(Config::new(&settings).map_err(system)?, size))
}

#[napi(catch_unwind)]
pub fn tls_open(
    #[napi(ts_arg_type = "object")] config: &External<Config>,
    name: String,
) -> Result<u32> {
    SESSIONS
        .with_borrow_mut(|sessions| {
            sessions.insert_with(|_| Session::new(config, &name).map(Box::new))
        })
        .map_err(system)
}

/// Takes ciphertext from the peer.
#[napi(catch_unwind)]
pub fn tls_receive(
    session: u32,
    #[napi(ts_arg_type = "Uint8Array")] buffer: Unknown,
    len: f64,
) -> Result<()> {
    with_bytes(session, buffer, len, |session, bytes| {
        session.receive(bytes);
        Ok(())
    })
}

/// Gives plaintext: a count, 0 at the peer's clean end, or -1 for want of ciphertext.
#[napi(catch_unwind)]
pub fn tls_read(
    session: u32,
    #[napi(ts_arg_type = "Uint8Array")] buffer: Unknown,
    len: f64,
) -> Result<i32> {
    with_bytes(session, buffer, len, |session, room| session.read(room).map(or_not_yet))
}

/// Takes plaintext, all of it.
#[napi(catch_unwind)]
pub fn tls_write(
    session: u32,
    #[napi(ts_arg_type = "Uint8Array")] buffer: Unknown,
    len: f64,
) -> Result<()> {
    with_bytes(session, buffer, len, |session, bytes| session.write(bytes))
}

/// Gives ciphertext for the peer. A count below `len` means that there is no more.
#[napi(catch_unwind)]
pub fn tls_output(
    session: u32,
    #[napi(ts_arg_type = "Uint8Array")] buffer: Unknown,
    len: f64,
) -> Result<u32> {
    with_bytes(session, buffer, len, |session, room| session.output(room).map(|count| count as u32))
}

/// Queues the notice that nothing more will be written.
#[napi(catch_unwind)]
pub fn tls_end(session: u32) -> Result<()> {
    with_session(session, |session| {
        session.end();
        Ok(())
    })
}

/// What the handshake settled, once it is done. Throws why it failed.
#[napi(catch_unwind)]
pub fn tls_negotiated(session: u32) -> Result<Option<TlsNegotiated>> {
    with_session(session, |session| {
        Ok(session.is_established()?.then(|| {
            let Negotiated { protocol, cipher, alpn, servername, peer_certificate } =
                session.negotiated();
            let peer_certificate = peer_certificate.map(Buffer::from);
            TlsNegotiated { protocol: protocol.into(), cipher, alpn, servername, peer_certificate }
        }))
    })
}

#[napi(catch_unwind)]
pub fn tls_close(session: u32) -> Result<()> {
    SESSIONS
        .with_borrow_mut(|sessions| sessions.remove(session).map(drop).ok_or_else(stale))
        .map_err(system)
}
