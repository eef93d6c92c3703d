//! A lock-free intrusive queue of frames, from many producers to one consumer.
//!
//! It is Treiber's stack, which the consumer detaches whole and turns around. The only shared
//! word is `newest`. A producer owns its frame until its exchange succeeds, and never looks inside
//! another's; from then on nobody touches the frame until the consumer has detached it. Nothing
//! is popped singly, so an address that comes round again (ABA) is still the right one to link
//! to, and a producer that stalls hides no other producer's frames.

use crate::frame::Header;
use crate::sync::{Arc, AtomicPtr, Ordering};
use crate::{Frame, FrameList, lookahead};
use crossbeam_utils::CachePadded;
use std::ptr;

/// Not a block's address, since blocks are aligned.
const CLOSED: *mut Header = ptr::without_provenance_mut(1);

/// Null, [`CLOSED`], or the newest frame, which links to the one before it.
type Newest = Arc<CachePadded<AtomicPtr<Header>>>;

/// The two ends of an empty, unbounded queue.
pub fn new() -> (Producer, Consumer) {
    let newest = Arc::new(CachePadded::new(AtomicPtr::new(ptr::null_mut())));
    (Producer { newest: newest.clone() }, Consumer { newest })
}

/// Where a pushed frame landed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pushed {
    /// In an empty queue, so the consumer may need waking.
    First,
    /// Behind a frame that has not been taken yet, and will be taken with it.
    Behind,
}

/// The end that any thread may push to.
#[derive(Clone)]
pub struct Producer {
    newest: Newest,
}

impl Producer {
    /// Adds a frame without blocking or allocating.
    ///
    /// # Errors
    ///
    /// Hands the frame back if the queue is closed.
    #[inline]
    pub fn push(&self, frame: Frame) -> Result<Pushed, Frame> {
        let block = frame.into_raw();
        // SAFETY: the frame has just handed its block over.
        unsafe { block.as_ref() }.hint.set(lookahead::hint_for(block.addr().get()));
        let mut previous = self.newest.load(Ordering::Relaxed);
        while previous != CLOSED {
            // SAFETY: the block is ours until the exchange succeeds.
            unsafe { block.as_ref() }.next.set(previous);
            // Release publishes the frame. Every later write to `newest` is a read-modify-write,
            // which carries the release on to the consumer.
            match self.newest.compare_exchange_weak(
                previous,
                block.as_ptr(),
                Ordering::Release,
                Ordering::Relaxed,
            ) {
                Ok(_) if previous.is_null() => return Ok(Pushed::First),
                Ok(_) => return Ok(Pushed::Behind),
                Err(current) => previous = current,
            }
        }
        // SAFETY: no exchange succeeded, so the block is still ours.
        Err(unsafe { Frame::from_raw(block) })
    }
}

/// The end that takes. Dropping it closes the queue and frees what is left.
pub struct Consumer {
    newest: Newest,
}

impl Consumer {
    /// Everything pushed so far, oldest first.
    #[inline]
    pub fn take(&mut self) -> FrameList {
        // Looking first leaves the cache line shared when there is nothing to take. Only this end
        // closes, so the queue cannot close between the look and the swap.
        let newest = self.newest.load(Ordering::Relaxed);
        if newest.is_null() || newest == CLOSED {
            return FrameList::new();
        }
        self.detach(ptr::null_mut())
    }

    /// Refuses every later push, and gives what had not been taken.
    pub fn close(&mut self) -> FrameList {
        self.detach(CLOSED)
    }

    fn detach(&mut self, replacement: *mut Header) -> FrameList {
        let newest = self.newest.swap(replacement, Ordering::Acquire);
        if newest == CLOSED {
            return FrameList::new();
        }
        // SAFETY: the swap made the chain ours alone, and acquired each producer's writes to it.
        unsafe { FrameList::from_stack(newest) }
    }
}

impl Drop for Consumer {
    fn drop(&mut self) {
        self.close();
    }
}
