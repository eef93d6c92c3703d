//! A first-in first-out list threaded through the frames' own links.

use crate::frame::{Frame, Header};
use crate::lookahead;
use std::ptr::{self, NonNull};
use std::{fmt, mem};

/// Frames in order. No operation allocates, and all but dropping take constant time.
///
/// As an iterator it gives up its frames from the front.
pub struct FrameList {
    /// The list owns every block from here to the null link.
    head: Option<NonNull<Header>>,
    /// The last of those blocks; `None` exactly when `head` is.
    tail: Option<NonNull<Header>>,
    len: usize,
}

// SAFETY: the list owns its frames, and they are `Send`.
unsafe impl Send for FrameList {}
// SAFETY: a shared list lends only a shared frame, and frames are `Sync`.
unsafe impl Sync for FrameList {}

impl FrameList {
    pub const fn new() -> Self {
        Self { head: None, tail: None, len: 0 }
    }

    /// Takes over a chain that is linked from newest to oldest, and turns it around.
    ///
    /// # Safety
    ///
    /// The caller must own, and gives up, every block from `newest` to the null link.
    pub(crate) unsafe fn from_stack(newest: *mut Header) -> Self {
        let mut list = Self { head: None, tail: NonNull::new(newest), len: 0 };
        let mut rest = newest;
        while let Some(block) = NonNull::new(rest) {
            let newer = list.head.map_or(ptr::null_mut(), NonNull::as_ptr);
            // SAFETY: the block is part of the chain, which is ours.
            let header = unsafe { block.as_ref() };
            lookahead::prefetch(header.hint.get());
            rest = header.next.replace(newer);
            list.head = Some(block);
            list.len += 1;
        }
        list
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.head.is_none()
    }

    /// The oldest frame.
    #[inline]
    pub fn front(&self) -> Option<&Frame> {
        // SAFETY: `Frame` is a transparent header pointer, and the borrow keeps the block listed.
        self.head.as_ref().map(|head| unsafe { &*ptr::from_ref(head).cast::<Frame>() })
    }

    #[inline]
    pub fn push_back(&mut self, frame: Frame) {
        let block = frame.into_raw();
        // SAFETY: the frame has just handed its block over.
        unsafe { block.as_ref() }.next.set(ptr::null_mut());
        self.append(&mut Self { head: Some(block), tail: Some(block), len: 1 });
    }

    #[inline]
    pub fn pop_front(&mut self) -> Option<Frame> {
        let block = self.head?;
        // SAFETY: the list owns its head.
        self.head = NonNull::new(unsafe { block.as_ref() }.next.get());
        if self.head.is_none() {
            self.tail = None;
        }
        self.len -= 1;
        // SAFETY: the list no longer reaches the block, so the frame is its only owner.
        Some(unsafe { Frame::from_raw(block) })
    }

    /// As [`pop_front`](Self::pop_front), for frames that another core wrote. It starts to fetch
    /// the next, on the guess that it is as long as this one.
    #[inline]
    pub(crate) fn pop_and_prefetch(&mut self) -> Option<Frame> {
        let frame = self.pop_front()?;
        if let Some(next) = self.head {
            lookahead::prefetch_block(next.addr().get(), Frame::OVERHEAD + frame.payload().len());
        }
        Some(frame)
    }

    /// Moves all of `other` to the back of this list, leaving it empty.
    #[inline]
    pub fn append(&mut self, other: &mut Self) {
        let Some(first) = other.head.take() else { return };
        match mem::replace(&mut self.tail, other.tail.take()) {
            // SAFETY: the list owns its tail.
            Some(last) => unsafe { last.as_ref() }.next.set(first.as_ptr()),
            None => self.head = Some(first),
        }
        self.len += mem::take(&mut other.len);
    }
}

impl Default for FrameList {
    fn default() -> Self {
        Self::new()
    }
}

impl Iterator for FrameList {
    type Item = Frame;

    #[inline]
    fn next(&mut self) -> Option<Frame> {
        self.pop_front()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl Drop for FrameList {
    #[inline]
    fn drop(&mut self) {
        self.for_each(drop);
    }
}

impl fmt::Debug for FrameList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameList").field("len", &self.len).finish_non_exhaustive()
    }
}
