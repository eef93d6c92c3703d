//! The ways into a JavaScript thread: the doorbell from any thread, and a call from its own loop.

use std::{io, ptr};

use millrace_core::completion::Doorbell;
use napi::sys;

use crate::error::status;

/// A threadsafe function without a payload. Node frees it when the environment ends, so a copy
/// may be used only until the driver's cleanup hook has run.
#[derive(Clone, Copy)]
pub(crate) struct Bell(sys::napi_threadsafe_function);

// SAFETY: a threadsafe function may be called from any thread, and `ring` does nothing else.
unsafe impl Send for Bell {}

impl Bell {
    /// The bell starts out not keeping the thread alive.
    ///
    /// # Safety
    /// `env` and `listener` must be those of the export that is running.
    pub(crate) unsafe fn new(env: sys::napi_env, listener: sys::napi_value) -> io::Result<Self> {
        const FAILED: &str = "could not make the doorbell";
        let (mut name, mut function) = (ptr::null_mut(), ptr::null_mut());
        let null = ptr::null_mut();
        // SAFETY: the caller vouches for `env` and `listener`; the rest may all be null.
        unsafe {
            status(
                sys::napi_create_string_utf8(env, c"millrace".as_ptr(), 8, &raw mut name),
                FAILED,
            )?;
            let made = sys::napi_create_threadsafe_function(
                env,
                listener,
                ptr::null_mut(),
                name,
                0,
                1,
                null,
                None,
                null,
                None,
                &raw mut function,
            );
            status(made, FAILED)?;
            Self(function).keep_alive(env, false)?;
        }
        Ok(Self(function))
    }

    /// # Safety
    /// `env` must be the bell's own, on its thread, and not yet cleaned up.
    pub(crate) unsafe fn keep_alive(self, env: sys::napi_env, alive: bool) -> io::Result<()> {
        let set = if alive {
            sys::napi_ref_threadsafe_function
        } else {
            sys::napi_unref_threadsafe_function
        };
        // SAFETY: the function lives as long as its environment.
        status(unsafe { set(env, self.0) }, "could not reference the doorbell")
    }
}

impl Doorbell for Bell {
    fn ring(&self) {
        // SAFETY: the completion queue rings under the lock that its `close` takes. The driver's
        // cleanup hook calls that, and runs before Node's own, which was registered earlier.
        unsafe {
            let mode = sys::ThreadsafeFunctionCallMode::nonblocking;
            sys::napi_call_threadsafe_function(self.0, ptr::null_mut(), mode);
        }
    }
}

/// The thread's libuv loop, set to call `listener` after each turn that found a socket ready.
///
/// # Safety
/// `env` and `listener` must be those of the export that is running, and the result must be closed
/// by a cleanup hook of that environment.
#[cfg(unix)]
pub(crate) unsafe fn event_loop(
    env: sys::napi_env,
    listener: sys::napi_value,
) -> io::Result<millrace_io::EventLoop> {
    const FAILED: &str = "could not reach the event loop";
    let (mut uv_loop, mut reference) = (ptr::null_mut(), ptr::null_mut());
    // SAFETY: the caller vouches for `env` and `listener`. Node keeps the loop until the cleanup
    // hooks are done, and the callback stops with the hook that closes the result.
    unsafe {
        status(sys::napi_get_uv_event_loop(env, &raw mut uv_loop), FAILED)?;
        status(sys::napi_create_reference(env, listener, 1, &raw mut reference), FAILED)?;
        let listener = Listener { env, reference };
        millrace_io::EventLoop::new(uv_loop.cast(), move || listener.call())
    }
}

/// A JavaScript function, held on its own thread while its environment lives.
#[cfg(unix)]
struct Listener {
    env: sys::napi_env,
    reference: sys::napi_ref,
}

#[cfg(unix)]
impl Listener {
    /// Calls it as Node calls any I/O callback, so that ticks and microtasks run afterwards.
    fn call(&self) {
        let env = self.env;
        let [mut function, mut result, mut thrown] = [ptr::null_mut(); 3];
        let (mut scope, mut pending) = (ptr::null_mut(), false);
        // SAFETY: this is the environment's thread, and the values live within the handle scope.
        // In a worker that is being terminated, the calls fail and do nothing.
        unsafe {
            if sys::napi_open_handle_scope(env, &raw mut scope) != sys::Status::napi_ok {
                return;
            }
            sys::napi_get_reference_value(env, self.reference, &raw mut function);
            let context = ptr::null_mut();
            sys::napi_make_callback(
                env,
                context,
                function,
                function,
                0,
                ptr::null(),
                &raw mut result,
            );
            // A `process.nextTick` callback of the user's that throws ends up here.
            sys::napi_is_exception_pending(env, &raw mut pending);
            if pending {
                sys::napi_get_and_clear_last_exception(env, &raw mut thrown);
                sys::napi_fatal_exception(env, thrown);
            }
            sys::napi_close_handle_scope(env, scope);
        }
    }
}

#[cfg(unix)]
impl Drop for Listener {
    fn drop(&mut self) {
        // SAFETY: the asynchronous cleanup hook keeps the environment, and ends only after this.
        unsafe { sys::napi_delete_reference(self.env, self.reference) };
    }
}
