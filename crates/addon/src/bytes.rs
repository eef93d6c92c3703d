//! JavaScript's memory, for the length of one call.
//!
//! A buffer can be detached or shrunk by any JavaScript that runs, a getter included. So a `View`
//! is taken only after the last step that can run JavaScript, and is never kept.

use std::io;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::slice;

use napi::bindgen_prelude::Unknown;
use napi::{JsValue, sys};

use crate::error::{invalid, status};

/// One system call moves at most this much, so that its count fits a small integer.
pub(crate) const MAX_TRANSFER: usize = 1 << 30;

pub(crate) trait Element {
    const TYPE: sys::napi_typedarray_type;
    const EXPECTED: &str;
}

impl Element for u8 {
    const TYPE: sys::napi_typedarray_type = sys::TypedarrayType::uint8_array;
    const EXPECTED: &str = "expected a Uint8Array";
}

impl Element for u32 {
    const TYPE: sys::napi_typedarray_type = sys::TypedarrayType::int32_array;
    const EXPECTED: &str = "expected an Int32Array";
}

/// The elements of a typed array. A detached one has none.
pub(crate) struct View<'call, T> {
    data: NonNull<T>,
    len: usize,
    _call: PhantomData<Unknown<'call>>,
}

impl<'call, T: Element> View<'call, T> {
    /// For memory that only the kernel touches, which may therefore be shared with other threads.
    pub(crate) fn new(array: Unknown<'call>) -> io::Result<Self> {
        Self::with_buffer(array, ptr::null_mut())
    }

    /// For memory that Rust reads or writes, which no other thread may be able to.
    pub(crate) fn unshared(array: Unknown<'call>) -> io::Result<Self> {
        let (mut buffer, mut unshared) = (ptr::null_mut(), false);
        let view = Self::with_buffer(array, &raw mut buffer)?;
        // SAFETY: `buffer` is a value of this call, and the out-pointer is valid.
        unsafe { sys::napi_is_arraybuffer(array.value().env, buffer, &raw mut unshared) };
        if unshared { Ok(view) } else { Err(invalid("a shared buffer cannot be used here")) }
    }

    fn with_buffer(array: Unknown<'call>, buffer: *mut sys::napi_value) -> io::Result<Self> {
        let (mut kind, mut len, mut data) = (-1, 0, ptr::null_mut());
        // SAFETY: `array` is a value of this call, and each out-pointer is valid or null.
        let result = unsafe {
            sys::napi_get_typedarray_info(
                array.value().env,
                array.raw(),
                &raw mut kind,
                &raw mut len,
                &raw mut data,
                buffer,
                ptr::null_mut(),
            )
        };
        status(result, T::EXPECTED)?;
        if kind != T::TYPE {
            return Err(invalid(T::EXPECTED));
        }
        let (data, len) = match NonNull::new(data.cast()) {
            Some(data) if len != 0 => (data, len),
            _ => (NonNull::dangling(), 0),
        };
        Ok(Self { data, len, _call: PhantomData })
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Narrows the view to `start..end`, which JavaScript supplied.
    pub(crate) fn range(self, start: f64, end: f64) -> io::Result<Self> {
        let (from, to) = (start as usize, end as usize);
        if from as f64 != start || to as f64 != end || from > to || to > self.len {
            return Err(invalid("the range is outside the buffer, which may have been detached"));
        }
        // SAFETY: `from` is within the array, or just past its end.
        Ok(Self { data: unsafe { self.data.add(from) }, len: to - from, ..self })
    }

    pub(crate) fn at_most(self, len: usize) -> Self {
        Self { len: self.len.min(len), ..self }
    }

    pub(crate) fn overlaps<U: Element>(&self, other: &View<'_, U>) -> bool {
        let (ours, theirs) = (self.addresses(), other.addresses());
        ours.start < theirs.end && theirs.start < ours.end
    }

    fn addresses(&self) -> Range<usize> {
        let start = self.data.addr().get();
        start..start + self.len * size_of::<T>()
    }

    /// # Safety
    /// No JavaScript may run from the making of the view until the slice is dropped. If Rust is to
    /// touch the elements, the view must be `unshared` and overlap no other slice in use.
    pub(crate) unsafe fn into_slice(self) -> &'call mut [T] {
        // SAFETY: the engine reported this many aligned, initialised elements, and the caller
        // ensures that they are still there.
        unsafe { slice::from_raw_parts_mut(self.data.as_ptr(), self.len) }
    }
}
