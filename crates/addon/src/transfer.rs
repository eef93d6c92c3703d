//! Reading and writing one buffer, the two calls that every message makes.
//!
//! They are bound by hand. The bookkeeping of a generated binding, which is there for borrowed
//! class instances, costs as much as all the rest of such a call outside the kernel.

use std::io::{self, IoSlice, IoSliceMut};
use std::panic::catch_unwind;
use std::ptr;

use napi::bindgen_prelude::{FromNapiValue, Unknown};
use napi::{Env, JsError, sys};
use napi_derive::napi;

use crate::bytes::View;
use crate::driver::with_driver;
use crate::error::{Result, invalid, status, system};
use crate::socket::{for_kernel, or_not_yet};

/// Gives the function that reads from one of `driver`'s sockets, or with `write`, that writes.
#[napi(
    catch_unwind,
    ts_return_type = "(socket: number, buffer: Uint8Array, start: number, end: number) => number"
)]
pub fn socket_transfer(env: &Env, driver: u32, write: bool) -> Result<Unknown<'_>> {
    let callback = if write { entry::<true> } else { entry::<false> };
    let data = ptr::without_provenance_mut(driver as usize);
    let mut function = ptr::null_mut();
    // SAFETY: `env` is this call's, a function needs no name, and `data` is never dereferenced.
    unsafe {
        let made = sys::napi_create_function(
            env.raw(),
            ptr::null(),
            0,
            Some(callback),
            data,
            &raw mut function,
        );
        status(made, "could not make a function").map_err(system)?;
        Ok(Unknown::from_raw_unchecked(env.raw(), function))
    }
}

unsafe extern "C" fn entry<const WRITE: bool>(
    env: sys::napi_env,
    info: sys::napi_callback_info,
) -> sys::napi_value {
    let mut value = ptr::null_mut();
    // SAFETY: Node-API passes the environment and the arguments of the call in progress.
    unsafe {
        let outcome = catch_unwind(|| transfer::<WRITE>(env, info))
            .unwrap_or_else(|_| Err(system(io::Error::other("the native code panicked"))));
        match outcome {
            Ok(count) => _ = sys::napi_create_int32(env, count, &raw mut value),
            Err(error) => JsError::from(error).throw_into(env),
        }
    }
    value
}

/// # Safety
/// `env` and `info` must be those of the call in progress.
unsafe fn transfer<const WRITE: bool>(
    env: sys::napi_env,
    info: sys::napi_callback_info,
) -> Result<i32> {
    let (mut count, mut args, mut driver) = (4, [ptr::null_mut(); 4], ptr::null_mut());
    // SAFETY: `args` has room for `count` values, and those not passed come as `undefined`.
    // Reading a number runs no JavaScript.
    let (socket, buffer, start, end) = unsafe {
        let this = ptr::null_mut();
        let read = sys::napi_get_cb_info(
            env,
            info,
            &raw mut count,
            args.as_mut_ptr(),
            this,
            &raw mut driver,
        );
        status(read, "could not read the arguments").map_err(system)?;
        let number = |value| {
            f64::from_napi_value(env, value).map_err(|_| system(invalid("expected a number")))
        };
        (
            number(args[0])?,
            Unknown::from_raw_unchecked(env, args[1]),
            number(args[2])?,
            number(args[3])?,
        )
    };
    with_driver(driver.addr() as u32, |driver| {
        let socket = driver.socket(socket as u32)?;
        let bytes = for_kernel(View::new(buffer)?.range(start, end)?);
        let moved = if WRITE {
            socket.write(&[IoSlice::new(bytes)])
        } else {
            socket.read(&mut [IoSliceMut::new(bytes)])
        };
        moved.map(or_not_yet)
    })
}
