//! The part of libuv that the loop reactor calls, looked up in the host process.
//!
//! A lookup, rather than a link, lets the addon load in a host that has no libuv.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

pub(super) type Handle = *mut c_void;
pub(super) type Callback = unsafe extern "C" fn(Handle);
pub(super) type PollCallback = unsafe extern "C" fn(Handle, c_int, c_int);

// From `uv_handle_type` and `uv_poll_event`, which libuv 1.x keeps stable.
pub(super) const CHECK_HANDLE: c_int = 2;
pub(super) const POLL_HANDLE: c_int = 8;
pub(super) const READABLE: c_int = 1;
pub(super) const WRITABLE: c_int = 2;

macro_rules! api {
    ($($name:ident: $signature:ty,)*) => {
        pub(super) struct Api {
            $(pub(super) $name: $signature,)*
        }

        fn load() -> Option<Api> {
            Some(Api {$(
                $name: {
                    let name = concat!(stringify!($name), "\0");
                    // SAFETY: the name ends in a NUL.
                    let symbol = unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr().cast()) };
                    // SAFETY: the signature is the one in uv.h, and a null becomes `None`.
                    unsafe { std::mem::transmute::<*mut c_void, Option<$signature>>(symbol) }?
                },
            )*})
        }
    };
}

api! {
    uv_handle_size: unsafe extern "C" fn(c_int) -> usize,
    uv_handle_get_data: unsafe extern "C" fn(Handle) -> *mut c_void,
    uv_handle_set_data: unsafe extern "C" fn(Handle, *mut c_void),
    uv_unref: unsafe extern "C" fn(Handle),
    uv_close: unsafe extern "C" fn(Handle, Callback),
    uv_check_init: unsafe extern "C" fn(*mut c_void, Handle) -> c_int,
    uv_check_start: unsafe extern "C" fn(Handle, Callback) -> c_int,
    uv_poll_init: unsafe extern "C" fn(*mut c_void, Handle, c_int) -> c_int,
    uv_poll_start: unsafe extern "C" fn(Handle, c_int, PollCallback) -> c_int,
    uv_poll_stop: unsafe extern "C" fn(Handle) -> c_int,
}

/// `None` if the process does not export libuv.
pub(super) fn api() -> Option<&'static Api> {
    static API: OnceLock<Option<Api>> = OnceLock::new();
    API.get_or_init(load).as_ref()
}
