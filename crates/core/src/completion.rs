//! The queue that brings finished work to a thread asleep in its event loop.
//!
//! Any thread may post; one thread takes and closes. The frames travel on a lock-free
//! [`queue`], and the one atomic step that adds a frame also tells its poster whether the queue
//! was empty. That poster rings, so every frame either causes a ring or sits behind one that does.
//!
//! The bell is touched only under its lock. Closing takes that lock, which is what lets an event
//! loop free whatever the bell points to while other threads are still posting.

use crate::queue::{self, Consumer, Producer, Pushed};
use crate::sync::{Arc, Mutex, lock};
use crate::{Frame, FrameList};

/// Wakes the thread that owns the [`Completions`].
pub trait Doorbell: Send + 'static {
    /// Arranges for [`Completions::take`] to be called after this point. Rings may be merged.
    ///
    /// It runs on the posting thread under the bell's lock, so it must not wait for the owner, nor
    /// post to or close the same queue.
    fn ring(&self);
}

/// `None` once closed.
type Bell = Arc<Mutex<Option<Box<dyn Doorbell>>>>;

/// The two ends of an empty completion queue.
pub fn queue(bell: impl Doorbell) -> (Poster, Completions) {
    let (producer, consumer) = queue::new();
    let bell: Bell = Arc::new(Mutex::new(Some(Box::new(bell))));
    (Poster { producer, bell: bell.clone() }, Completions { consumer, bell })
}

/// The end that any thread may post to. It may outlive the other.
#[derive(Clone)]
pub struct Poster {
    producer: Producer,
    bell: Bell,
}

impl Poster {
    /// Adds a frame, and rings if the queue was empty. After a close, frees the frame instead.
    #[inline]
    pub fn post(&self, frame: Frame) {
        if let Ok(Pushed::First) = self.producer.push(frame) {
            self.ring();
        }
    }

    fn ring(&self) {
        if let Some(bell) = &*lock(&self.bell) {
            bell.ring();
        }
    }
}

/// The owning thread's end. Dropping it closes it.
pub struct Completions {
    consumer: Consumer,
    bell: Bell,
}

impl Completions {
    /// Everything posted so far, oldest first. The next post rings again.
    ///
    /// The list may be empty after a ring, if an earlier call took the frame that rang.
    #[inline]
    pub fn take(&mut self) -> FrameList {
        self.consumer.take()
    }

    /// Drops the bell and frees what was not taken. Once this returns, no ring is in progress and
    /// none follows. Closing again does nothing.
    pub fn close(&mut self) {
        let _untaken = self.consumer.close();
        // The bell's destructor is foreign code, so it runs once the lock is released.
        let bell = lock(&self.bell).take();
        drop(bell);
    }
}

impl Drop for Completions {
    fn drop(&mut self) {
        self.close();
    }
}
