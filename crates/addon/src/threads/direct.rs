//! The calls that every message and job makes, bound by hand for the reason that
//! [`crate::transfer`] gives. Each takes an `ArrayBuffer` and then up to five whole numbers.

use std::panic::catch_unwind;
use std::{io, ptr, slice};

use napi::bindgen_prelude::Unknown;
use napi::{Env, JsError, sys};
use napi_derive::napi;

use super::{Holdings, channel, pool, with_holdings};
use crate::error::{Result, invalid, status, system};

const MAX_NUMBERS: usize = 5;

/// Those that were not passed are 0.
pub(super) type Numbers = [u64; MAX_NUMBERS];
type Body = fn(&mut Holdings, &mut [u8], Numbers) -> io::Result<f64>;

const BODIES: &[(&str, Body)] = &[
    ("send", channel::send),
    ("receive", channel::receive),
    ("leaveParcel", channel::leave_parcel),
    ("submit", pool::submit),
    ("next", pool::next),
    ("report", pool::report),
];

/// The first `length` bytes, where JavaScript supplied the length.
pub(super) fn prefix(buffer: &[u8], length: u64) -> io::Result<&[u8]> {
    let length = usize::try_from(length).unwrap_or(usize::MAX);
    buffer.get(..length).ok_or_else(|| invalid("the range is outside the buffer"))
}

/// Gives the function of that name.
#[napi(catch_unwind, ts_return_type = "(buffer: ArrayBuffer, ...numbers: number[]) => number")]
pub fn threads_function(env: &Env, name: String) -> Result<Unknown<'_>> {
    let index = BODIES.iter().position(|body| body.0 == name);
    let data = ptr::without_provenance_mut(index.ok_or_else(|| system(super::stale()))?);
    let (env, mut function) = (env.raw(), ptr::null_mut());
    // SAFETY: `env` is this call's, a function needs no name, and `data` is never dereferenced.
    unsafe {
        let made =
            sys::napi_create_function(env, ptr::null(), 0, Some(entry), data, &raw mut function);
        status(made, "could not make a function").map_err(system)?;
        Ok(Unknown::from_raw_unchecked(env, function))
    }
}

unsafe extern "C" fn entry(env: sys::napi_env, info: sys::napi_callback_info) -> sys::napi_value {
    let mut value = ptr::null_mut();
    // SAFETY: Node-API passes the environment and the arguments of the call in progress.
    unsafe {
        match catch_unwind(|| with_holdings(|holdings| call(holdings, env, info))) {
            Ok(Ok(number)) => _ = sys::napi_create_double(env, number, &raw mut value),
            Ok(Err(error)) => JsError::from(error).throw_into(env),
            Err(_) => {
                JsError::from(system(io::Error::other("the native code panicked"))).throw_into(env);
            }
        }
    }
    value
}

/// # Safety
/// `env` and `info` must be those of the call in progress.
unsafe fn call(
    holdings: &mut Holdings,
    env: sys::napi_env,
    info: sys::napi_callback_info,
) -> io::Result<f64> {
    let mut args = [ptr::null_mut(); 1 + MAX_NUMBERS];
    let (mut count, mut index, mut numbers) = (args.len(), ptr::null_mut(), Numbers::default());
    // SAFETY: `args` has room for `count` values, and those not passed come as `undefined`. Neither
    // reading a number nor a body runs JavaScript, so the buffer stays as the engine reported it.
    // It is checked not to be shared with other threads, and this is the only slice of it.
    let buffer = unsafe {
        let (list, this) = (args.as_mut_ptr(), ptr::null_mut());
        let read = sys::napi_get_cb_info(env, info, &raw mut count, list, this, &raw mut index);
        status(read, "could not read the arguments")?;
        for (number, &arg) in numbers.iter_mut().zip(&args[1..count.clamp(1, args.len())]) {
            let mut signed = 0;
            status(sys::napi_get_value_int64(env, arg, &raw mut signed), "expected a number")?;
            *number = signed as u64;
        }
        let (mut data, mut len, mut unshared) = (ptr::null_mut(), 0, false);
        sys::napi_is_arraybuffer(env, args[0], &raw mut unshared);
        if !unshared {
            return Err(invalid("expected an ArrayBuffer"));
        }
        let read = sys::napi_get_arraybuffer_info(env, args[0], &raw mut data, &raw mut len);
        status(read, "could not read the buffer")?;
        if data.is_null() { &mut [] } else { slice::from_raw_parts_mut(data.cast(), len) }
    };
    BODIES[index.addr()].1(holdings, buffer, numbers)
}
