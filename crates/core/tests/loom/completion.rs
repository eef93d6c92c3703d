use crate::counting::Counting;
use loom::cell::Cell;
use loom::sync::{Arc, Condvar, Mutex};
use loom::thread;
use millrace_core::completion::{self, Doorbell};

/// Merges rings and never wakes without one, so a lost wake-up is a deadlock, which loom reports.
#[derive(Clone, Default)]
struct EventLoop(Arc<(Mutex<bool>, Condvar)>);

impl EventLoop {
    fn sleep(&self) {
        let mut rung = self.0.0.lock().unwrap();
        while !*rung {
            rung = self.0.1.wait(rung).unwrap();
        }
        *rung = false;
    }
}

impl Doorbell for EventLoop {
    fn ring(&self) {
        *self.0.0.lock().unwrap() = true;
        self.0.1.notify_one();
    }
}

/// One thread posts each of `counts`, to an owner that takes only when woken.
fn wake_for_all(counts: &'static [u32], preemption_bound: Option<usize>) {
    let frames = Counting::new();
    let mut model = loom::model::Builder::new();
    model.preemption_bound = preemption_bound;
    model.check(move || {
        let event_loop = EventLoop::default();
        let (poster, mut completions) = completion::queue(event_loop.clone());
        for (id, &count) in (0..).zip(counts) {
            let poster = poster.clone();
            thread::spawn(move || (0..count).for_each(|n| poster.post(frames.frame(id, n))));
        }
        let mut next = vec![0; counts.len()];
        while next != counts {
            event_loop.sleep();
            for frame in completions.take() {
                assert_eq!(frame.token(), next[frame.kind() as usize]);
                next[frame.kind() as usize] += 1;
            }
        }
        assert_eq!(frames.live_bytes(), 0);
    });
}

#[test]
fn no_wake_up_is_lost_from_one_poster() {
    wake_for_all(&[3], None);
}

#[test]
fn no_wake_up_is_lost_between_two_posters() {
    // Three threads on two locks have too many interleavings to try without a bound.
    wake_for_all(&[2, 1], Some(3));
}

/// Stands for memory that the owner frees as soon as `close` returns.
#[derive(Clone)]
struct Target(std::sync::Arc<Freed>);

struct Freed(Cell<bool>);

// SAFETY: loom runs one thread at a time, and fails the model if two accesses are unordered.
unsafe impl Sync for Freed {}

impl Doorbell for Target {
    fn ring(&self) {
        // Without a point to switch threads at, loom never sees a ring in progress.
        thread::yield_now();
        assert!(!self.0.0.get(), "rung after close");
    }
}

#[test]
fn nothing_rings_or_leaks_once_closed() {
    let frames = Counting::new();
    loom::model(move || {
        let target = Target(Freed(Cell::new(false)).into());
        let (poster, mut completions) = completion::queue(target.clone());
        let threads = [1, 2].map(|token| {
            let poster = poster.clone();
            thread::spawn(move || poster.post(frames.frame(0, token)))
        });
        drop(completions.take());
        completions.close();
        target.0.0.set(true);
        assert_eq!(std::sync::Arc::strong_count(&target.0), 1, "the bell is still held");

        threads.into_iter().for_each(|thread| thread.join().unwrap());
        assert_eq!(frames.live_bytes(), 0);
    });
}
