//! Ownership of a libuv handle and of the state that its callbacks see.
//!
//! Everything here stays on the loop's thread: the raw pointer makes the type neither `Send` nor
//! `Sync`.

use std::ffi::c_int;
use std::io;
use std::marker::PhantomData;
use std::ops::Deref;

use super::uv_api::{Api, Handle, api};

/// An initialised handle that does not keep its loop alive. Dropping it stops its callbacks at
/// once; its memory and its `T` are freed on the loop's next turn, when libuv lets go.
pub(super) struct Owned<T> {
    pub(super) api: &'static Api,
    pub(super) raw: Handle,
    state: *mut T,
    _owns: PhantomData<T>,
}

impl<T> Owned<T> {
    /// # Safety
    /// `init` must be the libuv initialiser for `kind`, on this thread's loop, and that loop must
    /// outlive the result.
    pub(super) unsafe fn new(
        api: &'static Api,
        kind: c_int,
        state: T,
        init: impl FnOnce(Handle) -> c_int,
    ) -> io::Result<Self> {
        // SAFETY: both calls take any size or kind, and `malloc` aligns for any C struct.
        let raw = unsafe { libc::malloc((api.uv_handle_size)(kind)) };
        if raw.is_null() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        if let Err(error) = check(init(raw)) {
            // SAFETY: a handle that failed to initialise is not known to the loop.
            unsafe { libc::free(raw) };
            return Err(error);
        }
        let state = Box::into_raw(Box::new(state));
        // SAFETY: `init` succeeded, so `raw` is a live handle.
        unsafe {
            (api.uv_handle_set_data)(raw, state.cast());
            (api.uv_unref)(raw);
        }
        Ok(Self { api, raw, state, _owns: PhantomData })
    }

    /// The state of the handle that libuv passed to a callback.
    ///
    /// # Safety
    /// `raw` must belong to an `Owned<T>`, and the reference must not outlive that callback.
    pub(super) unsafe fn state_of<'a>(raw: Handle) -> Option<(&'static Api, &'a T)> {
        let api = api()?;
        // SAFETY: `new` stored a boxed `T`, which only the close callback frees.
        Some((api, unsafe { &*(api.uv_handle_get_data)(raw).cast::<T>() }))
    }

    unsafe extern "C" fn closed(raw: Handle) {
        let Some(api) = api() else { return };
        // SAFETY: this is libuv's last use of the handle, and its owner is gone, so nothing else
        // can reach the handle or its state.
        unsafe {
            let state = Box::from_raw((api.uv_handle_get_data)(raw).cast::<T>());
            libc::free(raw);
            drop(state);
        }
    }
}

impl<T> Deref for Owned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the box is freed only after `self` is dropped, and is only ever shared.
        unsafe { &*self.state }
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the handle is live, on its own thread, and closed only here.
        unsafe { (self.api.uv_close)(self.raw, Self::closed) }
    }
}

/// Under Unix, libuv reports a negated `errno`.
pub(super) fn check(status: c_int) -> io::Result<()> {
    if status < 0 { Err(io::Error::from_raw_os_error(-status)) } else { Ok(()) }
}
