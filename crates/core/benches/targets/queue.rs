//! Many producers and one consumer, against `std::sync::mpsc` and crossbeam.
//!
//! Every contender carries the same recycled frames, so only the queue differs. The consumer
//! checks each producer's order. All the queues are unbounded, so each producer keeps to a window
//! of frames in flight; without one the figure would be the cost of growing the heap.
//!
//! How the consumer waits can matter more than the queue, so within a case all wait alike:
//!
//! - polling: it yields when it finds nothing;
//! - backing off: it spins and yields briefly and then sleeps, as the channels' own `recv` does;
//! - doorbell: it sleeps at once until it is rung, as an event loop does. The peers get a flag
//!   that rings once for each time the consumer runs dry.

use crossbeam_queue::SegQueue;
use crossbeam_utils::{Backoff, CachePadded};
use millrace_core::completion::{self, Doorbell};
use millrace_core::{Frame, FrameList, frame, queue};
use millrace_measure::{Case, Row, Sample, time};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::mpsc;
use std::thread::{self, Thread};
use std::{panic, process};

const COUNT: u32 = 600_000;
const WINDOW: u32 = 1024;

/// How many of a producer's frames the consumer takes between reports of its progress.
const REPORT_EVERY: u32 = 128;

pub fn row() -> Row {
    let polling = [1, 2, 4].map(|n| {
        Case::new(format!("polling, producers: {n}"), "queue", move || intrusive(n))
            .peer("std mpsc", move || std_mpsc(n, |queue| queue.try_recv().ok()))
            .peer("crossbeam channel", move || channel(n, |queue| queue.try_recv().ok()))
            .peer("crossbeam SegQueue", move || segmented(n))
    });
    let backing_off = [1, 2, 4].map(|n| {
        Case::new(format!("backing off, producers: {n}"), "completion", move || posted(n, true))
            .peer("std mpsc", move || std_mpsc(n, |queue| queue.recv().ok()))
            .peer("crossbeam channel", move || channel(n, |queue| queue.recv().ok()))
    });
    let doorbell = [1, 2, 4].map(|n| {
        Case::new(format!("doorbell, producers: {n}"), "completion", move || posted(n, false))
            .peer("std mpsc", move || {
                let (sender, receiver) = mpsc::channel();
                with_doorbell(n, |frame| sender.send(frame).unwrap(), || receiver.try_recv().ok())
            })
            .peer("crossbeam SegQueue", move || {
                let queue = SegQueue::new();
                with_doorbell(n, |frame| queue.push(frame), || queue.pop())
            })
    });
    let cases = [polling, backing_off, doorbell].into_iter().flatten().collect();
    Row { name: "queue", unit: "message", floor: 1.0, goal: 1.5, cases }
}

fn intrusive(producers: u32) -> Sample {
    let (producer, mut consumer) = queue::new();
    let mut taken = FrameList::new();
    let receive = || {
        if taken.is_empty() {
            taken = consumer.take();
        }
        taken.pop_front()
    };
    exchange(producers, |frame| assert!(producer.push(frame).is_ok()), receive)
}

struct Unpark(Thread);

impl Doorbell for Unpark {
    fn ring(&self) {
        self.0.unpark();
    }
}

fn posted(producers: u32, back_off: bool) -> Sample {
    let (poster, mut completions) = completion::queue(Unpark(thread::current()));
    let mut taken = FrameList::new();
    let receive = || {
        let backoff = Backoff::new();
        while taken.is_empty() {
            if back_off && !backoff.is_completed() {
                backoff.snooze();
            } else {
                thread::park();
            }
            taken = completions.take();
        }
        taken.pop_front()
    };
    exchange(producers, |frame| poster.post(frame), receive)
}

fn with_doorbell(
    producers: u32,
    send: impl Fn(Frame) + Sync,
    receive: impl Fn() -> Option<Frame>,
) -> Sample {
    let (armed, consumer) = (CachePadded::new(AtomicBool::new(false)), thread::current());
    // Only a read is added to most sends: the peers claim their slots with `SeqCst` already.
    let post = |frame| {
        send(frame);
        if armed.load(Ordering::SeqCst) && armed.swap(false, Ordering::SeqCst) {
            consumer.unpark();
        }
    };
    let wait = || loop {
        let frame = receive().or_else(|| {
            armed.store(true, Ordering::SeqCst);
            receive()
        });
        if frame.is_some() {
            return frame;
        }
        thread::park();
    };
    exchange(producers, post, wait)
}

fn std_mpsc(producers: u32, receive: impl Fn(&mpsc::Receiver<Frame>) -> Option<Frame>) -> Sample {
    let (sender, receiver) = mpsc::channel();
    exchange(producers, |frame| sender.send(frame).unwrap(), || receive(&receiver))
}

fn channel(
    producers: u32,
    receive: impl Fn(&crossbeam_channel::Receiver<Frame>) -> Option<Frame>,
) -> Sample {
    let (sender, receiver) = crossbeam_channel::unbounded();
    exchange(producers, |frame| sender.send(frame).unwrap(), || receive(&receiver))
}

fn segmented(producers: u32) -> Sample {
    let queue = SegQueue::new();
    exchange(producers, |frame| queue.push(frame), || queue.pop())
}

fn exchange(
    producers: u32,
    send: impl Fn(Frame) + Sync,
    receive: impl FnMut() -> Option<Frame>,
) -> Sample {
    // A failed check on one thread would leave the others waiting for it.
    panic::set_hook(Box::new(|failure| {
        eprintln!("{failure}");
        process::exit(1);
    }));
    let progress: Vec<Progress> = (0..producers).map(|_| Progress::default()).collect();
    time(COUNT.into(), || {
        thread::scope(|scope| {
            for (id, progress) in (0..).zip(&progress) {
                let send = &send;
                scope.spawn(move || produce(id, COUNT / producers, progress, send));
            }
            consume(&progress, receive);
        })
    })
}

/// How many of one producer's frames the consumer has reported taking.
type Progress = CachePadded<AtomicU32>;

fn produce(id: u32, count: u32, progress: &Progress, send: impl Fn(Frame)) {
    for n in 0..count {
        while n - progress.load(Ordering::Relaxed) >= WINDOW {
            thread::yield_now();
        }
        send(Frame::new(frame::recycling(), id, n, &u128::from(n).to_ne_bytes()));
    }
}

fn consume(progress: &[Progress], mut receive: impl FnMut() -> Option<Frame>) {
    let mut next = vec![CachePadded::new(0u32); progress.len()];
    for _ in 0..COUNT {
        let frame = loop {
            match receive() {
                Some(frame) => break frame,
                None => thread::yield_now(),
            }
        };
        let id = frame.kind() as usize;
        assert_eq!(frame.token(), *next[id]);
        assert_eq!(frame.payload(), u128::from(*next[id]).to_ne_bytes());
        *next[id] += 1;
        if next[id].is_multiple_of(REPORT_EVERY) {
            progress[id].store(*next[id], Ordering::Relaxed);
        }
    }
}
