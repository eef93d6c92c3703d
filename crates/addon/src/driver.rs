//! A thread's driver: opening it, draining it, and closing it with its environment.

use std::cell::RefCell;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::{io, ptr};

use millrace_core::Table;
use millrace_io::Driver;
use napi::bindgen_prelude::Unknown;
use napi::{Env, JsValue, ValueType, sys};
use napi_derive::napi;

use crate::bytes::View;
use crate::error::{Result, invalid, status, system};
use crate::host::Bell;

struct Entry {
    /// Only the cleanup hook drops it. `process.exit` skips hooks yet runs thread-local
    /// destructors, and by then the event loop must not be touched.
    driver: ManuallyDrop<Driver>,
    env: sys::napi_env,
    bell: Bell,
}

thread_local! {
    /// A thread has several when its modules are loaded afresh, as under Jest. No JavaScript runs
    /// while this is borrowed.
    static DRIVERS: RefCell<Table<Entry>> = const { RefCell::new(Table::new()) };
}

fn with_entry<T>(id: u32, body: impl FnOnce(&mut Entry) -> io::Result<T>) -> Result<T> {
    DRIVERS
        .with_borrow_mut(|drivers| {
            body(drivers.get_mut(id).ok_or_else(|| invalid("the driver handle is unknown"))?)
        })
        .map_err(system)
}

pub(crate) fn with_driver<T>(
    id: u32,
    body: impl FnOnce(&mut Driver) -> io::Result<T>,
) -> Result<T> {
    with_entry(id, |entry| body(&mut entry.driver))
}

/// Comes before anything that may start a thread. Node unloads an addon that only workers have
/// loaded, even from under its threads.
pub(crate) fn stay_loaded() {
    napi::bindgen_prelude::retain_current_module_for_unload_safety();
}

/// Opens a driver that calls `listener` whenever it has events to drain. With `prefer_loop`,
/// sockets are watched by this thread's event loop if that can be done.
#[napi(catch_unwind)]
pub fn driver_open(
    env: Env,
    #[napi(ts_arg_type = "() => void")] listener: Unknown,
    prefer_loop: bool,
) -> Result<u32> {
    if !matches!(listener.get_type(), Ok(ValueType::Function)) {
        return Err(system(invalid("expected a function")));
    }
    stay_loaded();
    let (env, listener) = (env.raw(), listener.raw());
    // SAFETY: `env` and `listener` are this call's. Making the bell runs the user's async hooks,
    // so it comes before the table is borrowed.
    let bell = unsafe { Bell::new(env, listener) }.map_err(system)?;
    DRIVERS
        .with_borrow_mut(|drivers| {
            drivers.insert_with(|id| {
                // SAFETY: `env` and `listener` are this call's. Hooks run last first, so ours
                // must be, and is, added after the bell's own.
                unsafe {
                    let id = ptr::without_provenance_mut(id as usize);
                    let added =
                        sys::napi_add_async_cleanup_hook(env, Some(clean_up), id, ptr::null_mut());
                    status(added, "could not add the cleanup hook")?;
                    #[cfg(unix)]
                    if prefer_loop && let Ok(event_loop) = crate::host::event_loop(env, listener) {
                        let driver = ManuallyDrop::new(Driver::on_loop(bell, event_loop));
                        return Ok(Entry { driver, env, bell });
                    }
                    #[cfg(not(unix))]
                    let _ = prefer_loop;
                    Ok(Entry { driver: ManuallyDrop::new(Driver::new(bell)), env, bell })
                }
            })
        })
        .map_err(system)
}

unsafe extern "C" fn clean_up(hook: sys::napi_async_cleanup_hook_handle, id: *mut c_void) {
    let done = move || {
        // SAFETY: Node waits for exactly one such call for each hook that it has started.
        unsafe { sys::napi_remove_async_cleanup_hook(hook) };
    };
    match DRIVERS.try_with(|drivers| drivers.borrow_mut().remove(id.addr() as u32)) {
        Ok(Some(entry)) => ManuallyDrop::into_inner(entry.driver).close(done),
        _ => done(),
    }
}

/// Whether sockets are watched by this thread's event loop, rather than by another thread.
#[napi(catch_unwind)]
pub fn driver_is_on_loop(driver: u32) -> Result<bool> {
    with_driver(driver, |driver| Ok(driver.is_on_loop()))
}

/// Sets whether the thread stays alive to wait for this driver's events.
#[napi(catch_unwind)]
pub fn driver_keep_alive(driver: u32, alive: bool) -> Result<()> {
    // SAFETY: an entry is visible only on its thread, and only until its cleanup hook has run.
    with_entry(driver, |entry| unsafe { entry.bell.keep_alive(entry.env, alive) })
}

/// Moves waiting events to `buffer`, and gives the number of bytes used.
#[napi(catch_unwind)]
pub fn driver_drain(
    driver: u32,
    #[napi(ts_arg_type = "Uint8Array")] buffer: Unknown,
) -> Result<u32> {
    with_driver(driver, |driver| {
        let buffer = View::unshared(buffer)?.at_most(u32::MAX as usize);
        // SAFETY: the view is unshared and the only one, and draining runs no JavaScript.
        driver.drain(unsafe { buffer.into_slice() }).map(|used| used as u32)
    })
}

/// Starts to look `host` up. An event with `token` brings its addresses, one a line.
#[napi(catch_unwind)]
pub fn resolve_host(driver: u32, host: String, token: u32) -> Result<()> {
    with_driver(driver, |driver| driver.resolve(host, token))
}
