//! The recycling allocator, seen through `frame::stats`. The figures cover the whole process, so
//! these tests have a binary of their own and run one at a time.
#![cfg(not(loom))]

use millrace_core::Frame;
use millrace_core::frame::{self, FrameStats, stats};
use std::cell::RefCell;
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;

const LARGEST_CLASS: usize = 2048;
const THREAD_BOUND: usize = 128;
const GLOBAL_BOUND: usize = 4096;

/// Runs `test` on a thread of its own. Once that has exited, every block that the system has
/// given out must be back in the global lists or freed.
fn alone(test: fn()) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    thread::spawn(test).join().unwrap();
    let stats = stats();
    assert_eq!(stats.system_allocations - stats.system_frees, stats.cached_frames);
}

/// `count` recycled frames that each take `size` bytes.
fn frames(count: usize, size: usize) -> Vec<Frame> {
    let payload = vec![7; size - Frame::OVERHEAD];
    (0..count).map(|_| Frame::new(frame::recycling(), 0, 0, &payload)).collect()
}

/// The allocations and frees that have reached the system since `before`.
fn since(before: FrameStats) -> (u64, u64) {
    let now = stats();
    (now.system_allocations - before.system_allocations, now.system_frees - before.system_frees)
}

#[test]
fn steady_traffic_on_one_thread_allocates_nothing() {
    alone(|| {
        let round = || drop([64, 65, 256, 512, 1024, LARGEST_CLASS].map(|size| frames(300, size)));
        round();
        let before = stats();
        (0..20).for_each(|_| round());
        assert_eq!(since(before), (0, 0));
    });
}

#[test]
fn steady_traffic_from_one_thread_to_another_allocates_nothing() {
    alone(|| {
        let (send, batches) = mpsc::channel::<Vec<Frame>>();
        let (confirm, freed) = mpsc::channel();
        let freer = thread::spawn(move || {
            for batch in batches {
                drop(batch);
                confirm.send(()).unwrap();
            }
        });
        let round = |count| {
            send.send(frames(count, 100)).unwrap();
            freed.recv().unwrap();
        };
        round(1000 + THREAD_BOUND);
        let before = stats();
        let mut rng = fastrand::Rng::with_seed(5);
        (0..100).for_each(|_| round(rng.usize(1..=1000)));
        assert_eq!(since(before), (0, 0));
        drop(send);
        freer.join().unwrap();
    });
}

#[test]
fn larger_frames_and_system_frames_are_never_kept() {
    alone(|| {
        let before = stats();
        let made = (frames(2, LARGEST_CLASS + 1), Frame::new(frame::system(), 0, 0, b"small"));
        assert_eq!(since(before), (3, 0));
        drop(made);
        assert_eq!(since(before), (3, 3));
        assert_eq!(stats().cached_frames, before.cached_frames);
    });
}

#[test]
fn a_burst_leaves_only_a_bounded_cache() {
    alone(|| {
        let burst = frames(3 * GLOBAL_BOUND, 512);
        let before = stats();
        drop(burst);
        let after = stats();
        let kept = after.cached_frames - before.cached_frames;
        assert!((GLOBAL_BOUND..=GLOBAL_BOUND + THREAD_BOUND).contains(&(kept as usize)));
        assert_eq!(after.cached_bytes - before.cached_bytes, kept * 512);
        assert_eq!(since(before), (0, 3 * GLOBAL_BOUND as u64 - kept));
    });
}

#[test]
fn a_thread_that_exits_leaves_its_blocks_to_the_next() {
    alone(|| {
        let visit = || thread::spawn(|| drop(frames(10, 1024))).join().unwrap();
        visit();
        let before = stats();
        (0..20).for_each(|_| visit());
        assert_eq!(since(before), (0, 0));
    });
}

/// Frees frames, and makes more, while its thread's locals are destroyed.
struct Straggler(RefCell<Vec<Frame>>);

impl Drop for Straggler {
    fn drop(&mut self) {
        self.0.take();
        frames(2 * THREAD_BOUND, 64);
    }
}

thread_local! {
    static STRAGGLER: Straggler = const { Straggler(RefCell::new(Vec::new())) };
}

// Locals are destroyed in an order that follows their first use, so the next two tests cover both.

#[test]
fn a_local_older_than_the_cache_may_use_frames_as_it_is_destroyed() {
    alone(|| STRAGGLER.with(|straggler| drop(straggler.0.replace(frames(200, 64)))));
}

#[test]
fn a_local_younger_than_the_cache_may_use_frames_as_it_is_destroyed() {
    alone(|| {
        let held = frames(200, 64);
        STRAGGLER.with(|straggler| straggler.0.replace(held));
    });
}

#[test]
fn a_threads_first_use_of_frames_may_come_during_its_teardown() {
    alone(|| {
        let held = frames(200, 64);
        let keep = move || drop(STRAGGLER.with(|straggler| straggler.0.replace(held)));
        thread::spawn(keep).join().unwrap();
    });
}

#[test]
fn threads_that_trade_frames_never_share_a_block() {
    fn trade(seed: u64, market: &Mutex<Vec<Frame>>) {
        let mut rng = fastrand::Rng::with_seed(seed);
        for _ in 0..50 {
            let make = |_| {
                let (fill, len) = (rng.u8(..), rng.usize(..300));
                Frame::new(frame::recycling(), fill.into(), len as u32, &vec![fill; len])
            };
            let made = (0..400).map(make).collect();
            let bought = std::mem::replace(&mut *market.lock().unwrap(), made);
            for frame in bought {
                assert_eq!(frame.payload(), vec![frame.kind() as u8; frame.token() as usize]);
            }
        }
    }
    alone(|| {
        let market = &Mutex::new(Vec::new());
        thread::scope(|scope| {
            let traders = [1, 2, 3, 4].map(|seed| scope.spawn(move || trade(seed, market)));
            // Unlike the end of the scope, a join also waits for the thread's locals.
            traders.into_iter().for_each(|trader| trader.join().unwrap());
        });
    });
}
