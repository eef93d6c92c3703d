//! A frame's block, and the handle that owns it.
//!
//! A block has one owner at a time: a [`Frame`], or the list or queue that it is linked into.
//! Only that owner touches the link and the hint.

use super::{BLOCK_ALIGN, FrameAllocator};
use crate::sync::Cell;
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};
use std::{fmt, io, slice};

/// The start of a block. The payload follows it directly.
pub(crate) struct Header {
    /// Means something only while the block is in a list or a queue.
    pub(crate) next: Cell<*mut Header>,
    /// In a queue, the likely address of a frame further along; see [`crate::lookahead`].
    pub(crate) hint: Cell<usize>,
    allocator: &'static dyn FrameAllocator,
    kind: u32,
    token: u32,
    /// How much of the payload is initialized and in use; at most `capacity`.
    len: u32,
    /// The allocator was asked for this many bytes after the header.
    capacity: u32,
}

const _: () = assert!(align_of::<Header>() <= BLOCK_ALIGN);

/// The record of one job, message or completion: a queue link, two words that mean what their
/// user says, and a payload of under 4 GiB, in one block.
// Transparent, so that a list can lend its head pointer as a frame.
#[repr(transparent)]
pub struct Frame(NonNull<Header>);

// SAFETY: a frame is its block's only owner, and the allocator takes it back on any thread.
unsafe impl Send for Frame {}
// SAFETY: a shared frame only reads, and never the link or the hint, the mutable cells.
unsafe impl Sync for Frame {}

impl Frame {
    /// The bytes of a block that are not payload.
    pub const OVERHEAD: usize = size_of::<Header>();

    /// A frame holding a copy of `payload`.
    ///
    /// # Panics
    ///
    /// Where [`try_new`](Self::try_new) fails. The panic unwinds; the process is not aborted.
    #[inline]
    pub fn new(
        allocator: &'static dyn FrameAllocator,
        kind: u32,
        token: u32,
        payload: &[u8],
    ) -> Self {
        Self::try_new(allocator, kind, token, payload).expect("no memory for a frame")
    }

    /// A frame holding a copy of `payload`.
    ///
    /// # Errors
    ///
    /// [`io::ErrorKind::OutOfMemory`] if the allocator fails or the payload is 4 GiB or more.
    #[inline]
    pub fn try_new(
        allocator: &'static dyn FrameAllocator,
        kind: u32,
        token: u32,
        payload: &[u8],
    ) -> io::Result<Self> {
        // SAFETY: the copy fills the whole payload, in a new block that `payload` cannot overlap.
        unsafe {
            let frame = Self::uninitialized(allocator, kind, token, payload.len())?;
            ptr::copy_nonoverlapping(payload.as_ptr(), frame.payload_start(), payload.len());
            Ok(frame)
        }
    }

    /// A frame whose payload is written in place: `fill` gets `capacity` zeroed bytes and says how
    /// many of them make the payload, as [`io::Read::read`] does.
    ///
    /// # Errors
    ///
    /// [`io::ErrorKind::OutOfMemory`] if the allocator fails or `capacity` is 4 GiB or more;
    /// whatever `fill` fails with; [`io::ErrorKind::InvalidInput`] if it claims more than it had.
    pub fn try_build(
        allocator: &'static dyn FrameAllocator,
        kind: u32,
        token: u32,
        capacity: usize,
        fill: impl FnOnce(&mut [u8]) -> io::Result<usize>,
    ) -> io::Result<Self> {
        // SAFETY: the whole payload is zeroed before anything reads it.
        let mut frame = unsafe {
            let frame = Self::uninitialized(allocator, kind, token, capacity)?;
            frame.payload_start().write_bytes(0, capacity);
            frame
        };
        // SAFETY: those bytes are initialized, and nothing else refers to the new block.
        let len = fill(unsafe { slice::from_raw_parts_mut(frame.payload_start(), capacity) })?;
        if len > capacity {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        // SAFETY: the frame owns its header, and the length stays within the capacity.
        unsafe { frame.0.as_mut().len = len as u32 };
        Ok(frame)
    }

    /// # Safety
    ///
    /// All `len` bytes of the payload must be written before it is read.
    #[inline]
    unsafe fn uninitialized(
        allocator: &'static dyn FrameAllocator,
        kind: u32,
        token: u32,
        len: usize,
    ) -> Result<Self, io::ErrorKind> {
        use io::ErrorKind::OutOfMemory;
        let size = len.checked_add(Self::OVERHEAD).ok_or(OutOfMemory)?;
        let len = u32::try_from(len).map_err(|_| OutOfMemory)?;
        let header = allocator.allocate(size).ok_or(OutOfMemory)?.cast::<Header>();
        let (next, hint) = (Cell::new(ptr::null_mut()), Cell::new(0));
        // SAFETY: the allocator gives a block that is ours, aligned, and large enough.
        unsafe { header.write(Header { next, hint, allocator, kind, token, len, capacity: len }) };
        Ok(Self(header))
    }

    /// What sort of record this is.
    #[inline]
    pub fn kind(&self) -> u32 {
        self.header().kind
    }

    /// Whom the record concerns, usually as a [`Table`](crate::Table) handle.
    #[inline]
    pub fn token(&self) -> u32 {
        self.header().token
    }

    /// The bytes that the frame carries.
    #[inline]
    pub fn payload(&self) -> &[u8] {
        // SAFETY: `len` bytes are initialized, and the block lives as long as the frame.
        unsafe { slice::from_raw_parts(self.payload_start(), self.header().len as usize) }
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: the header is written when the frame is made, and lives as long as it does.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    fn payload_start(&self) -> *mut u8 {
        // SAFETY: the block is at least a header long.
        unsafe { self.0.add(1).cast().as_ptr() }
    }

    /// Passes ownership of the block to the caller.
    #[inline]
    pub(crate) fn into_raw(self) -> NonNull<Header> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    ///
    /// `header` must come from [`into_raw`](Self::into_raw), and the caller gives it up.
    #[inline]
    pub(crate) unsafe fn from_raw(header: NonNull<Header>) -> Self {
        Self(header)
    }
}

impl Drop for Frame {
    #[inline]
    fn drop(&mut self) {
        let &Header { allocator, capacity, .. } = self.header();
        // SAFETY: this allocator made the block with this size, and its only owner is going.
        unsafe { allocator.deallocate(self.0.cast(), Self::OVERHEAD + capacity as usize) };
    }
}

impl fmt::Debug for Frame {
    // The payload is left out: it may be large, or secret.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Header { kind, token, len, .. } = self.header();
        f.debug_struct("Frame").field("kind", kind).field("token", token).field("len", len).finish()
    }
}
