use crate::bell::{Bell, model, model_within};
use crate::counting::Counting;
use loom::thread;
use millrace_core::Frame;
use millrace_core::pool::{Cancellation, JobId, OWNER, Port, Settings, mail};
use std::sync::atomic::{AtomicBool, Ordering};

const PLAIN: [u8; 8] = [0; 8];
const ON_STRAND: [u8; 8] = [1, 0, 0, 0, 0, 0, 0, 0];
const DEFERRED: [u8; 8] = [0, 0, 0, 0, 1, 0, 0, 0];

struct Party(Port, Bell);

impl Party {
    fn next(&mut self, hungry: bool) -> Frame {
        loop {
            if let Some(frame) = if hungry { self.0.take() } else { self.0.read() } {
                return frame;
            }
            if self.0.park(hungry) {
                self.1.wait();
            }
        }
    }

    fn finish(&self, job: &Frame) {
        self.0.report(JobId::of(job), mail::RETURNED, &[]).unwrap();
    }
}

/// An owner, and workers that have started and have nothing to do.
fn pool<const N: usize>(frames: &'static Counting) -> (Party, [Party; N]) {
    let bell = Bell::default();
    let mut owner = Port::owner(Settings { threads: N, concurrency: 8, frames }, bell.clone());
    let receipts = (0..N as u32).map(|token| owner.submit(token, &PLAIN).unwrap());
    for (receipt, token) in receipts.collect::<Vec<_>>().into_iter().zip(0..) {
        assert_eq!(owner.cancel(token, receipt), Cancellation::Removed);
    }
    let workers = std::array::from_fn(|_| {
        let (start, bell) = (owner.read().unwrap(), Bell::default());
        assert_eq!(start.kind(), mail::START);
        Party(Port::worker(owner.scheduler().clone(), start.token(), bell.clone()).unwrap(), bell)
    });
    (Party(owner, bell), workers)
}

#[test]
fn neither_side_sleeps_through_a_job_or_a_result() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        let working = thread::spawn(move || {
            for _ in 0..2 {
                let job = worker.next(true);
                worker.finish(&job);
            }
        });
        for token in 0..2 {
            owner.0.submit(token, &PLAIN).unwrap();
            assert_eq!(owner.next(false).token(), token);
        }
        working.join().unwrap();
        assert_eq!(frames.live_bytes(), 0);
    });
}

#[test]
fn two_jobs_wake_two_workers() {
    let frames = Counting::new();
    model_within(1, move || {
        let (mut owner, workers) = pool::<2>(frames);
        let threads = workers.map(|mut worker| thread::spawn(move || worker.next(true).token()));
        (1..3).for_each(|token| _ = owner.0.submit(token, &PLAIN).unwrap());
        assert_eq!(threads.map(|thread| thread.join().unwrap()).iter().sum::<u32>(), 3);
    });
}

#[test]
fn a_cancelled_job_is_removed_or_answered_and_never_both() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        let receipt = owner.0.submit(0, &PLAIN).unwrap();
        let working =
            thread::spawn(move || worker.0.take().map(|job| worker.finish(&job)).is_some());
        let removed = owner.0.cancel(0, receipt) == Cancellation::Removed;
        assert_ne!(working.join().unwrap(), removed);
        let answers = std::iter::from_fn(|| owner.0.read()).filter(|m| m.kind() == mail::RETURNED);
        assert_eq!(answers.count(), usize::from(!removed));
    });
}

#[test]
fn a_job_whose_worker_is_buried_has_one_outcome_or_stays_queued() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        owner.0.submit(0, &PLAIN).unwrap();
        let working = thread::spawn(move || worker.0.take().map(|job| worker.finish(&job)));
        owner.0.scheduler().bury(1, &[]);
        working.join().unwrap();
        let outcomes = std::iter::from_fn(|| owner.0.read()).filter(|m| m.kind() != mail::START);
        assert_eq!(outcomes.count() + owner.0.scheduler().stats().queued, 1);
    });
}

#[test]
fn a_strand_runs_one_job_at_a_time_in_order_on_one_worker() {
    let frames = Counting::new();
    model_within(2, move || {
        let (mut owner, workers) = pool::<2>(frames);
        let occupied = std::sync::Arc::new(AtomicBool::new(false));
        owner.0.submit(0, &ON_STRAND).unwrap();
        let threads = workers.map(|mut worker| {
            let occupied = occupied.clone();
            thread::spawn(move || {
                let Some(first) = worker.0.take() else { return vec![] };
                assert!(!occupied.swap(true, Ordering::Relaxed));
                assert!(worker.0.take().is_none());
                worker.finish(&first);
                vec![first.token(), worker.next(true).token()]
            })
        });
        owner.0.submit(1, &ON_STRAND).unwrap();
        assert_eq!(threads.map(|thread| thread.join().unwrap()).concat(), [0, 1]);
    });
}

#[test]
fn a_deferred_job_goes_to_its_worker_or_to_a_thief() {
    let frames = Counting::new();
    model(move || {
        let (owner, [mut worker, mut thief]) = pool(frames);
        let stealing = thread::spawn(move || thief.0.take().is_some());
        worker.0.submit(0, &DEFERRED).unwrap();
        let (kept, stolen) = (worker.0.take().is_some(), stealing.join().unwrap());
        assert_ne!(kept, stolen);
        assert_eq!(owner.0.scheduler().stats().stolen, u64::from(stolen));
    });
}

#[test]
fn a_job_that_is_taken_as_it_is_cancelled_hears_of_it() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        let receipt = owner.0.submit(0, &PLAIN).unwrap();
        let working = thread::spawn(move || worker.0.take().map(|_| worker.next(false).kind()));
        let expected = match owner.0.cancel(0, receipt) {
            Cancellation::Removed => None,
            Cancellation::Signalled => Some(mail::CANCEL),
            Cancellation::TooLate => panic!("the job never ends"),
        };
        assert_eq!(working.join().unwrap(), expected);
    });
}

#[test]
fn jobs_keep_their_order_while_their_lane_wraps_and_grows() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        let working = thread::spawn(move || ([(); 2].map(|()| worker.0.take()), worker));
        (0..4).for_each(|token| _ = owner.0.submit(token, &PLAIN).unwrap());
        let (first, mut worker) = working.join().unwrap();
        let jobs = first.into_iter().flatten().chain(std::iter::from_fn(|| worker.0.take()));
        assert_eq!(jobs.map(|job| job.token()).collect::<Vec<_>>(), [0, 1, 2, 3]);
    });
}

#[test]
fn a_job_behind_a_cancelled_one_is_not_slept_through() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        let receipt = owner.0.submit(0, &PLAIN).unwrap();
        let working = thread::spawn(move || while worker.next(true).token() != 1 {});
        owner.0.submit(1, &PLAIN).unwrap();
        owner.0.cancel(0, receipt);
        working.join().unwrap();
    });
}

#[test]
fn a_job_that_a_busy_worker_leaves_to_a_free_one_is_not_slept_through() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut busy, mut free]) = pool(frames);
        owner.0.submit(0, &PLAIN).unwrap();
        busy.0.take().unwrap();
        owner.0.submit(1, &PLAIN).unwrap();
        // The free worker has a job of its own, after which it looks for no other.
        free.0.submit(0, &DEFERRED).unwrap();
        let working = thread::spawn(move || busy.next(true).token());
        assert_ne!(JobId::of(&free.0.take().unwrap()).party, OWNER);
        assert_eq!(working.join().unwrap(), 1);
    });
}

#[test]
fn an_owner_that_finds_no_room_hears_when_there_is_some() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        owner.0.submit(0, &PLAIN).unwrap();
        let working = thread::spawn(move || worker.0.take().is_some());
        if owner.0.scheduler().room(1) == 0 {
            assert_eq!(owner.next(false).kind(), mail::ROOM);
        }
        assert!(working.join().unwrap());
    });
}

#[test]
fn stopping_refuses_or_signals_every_job() {
    let frames = Counting::new();
    model(move || {
        let (mut owner, [mut worker]) = pool(frames);
        owner.0.submit(0, &PLAIN).unwrap();
        let working = thread::spawn(move || {
            let began = worker.0.take().is_some();
            worker.0.submit(7, &PLAIN).unwrap();
            (began, worker)
        });
        owner.0.scheduler().stop();
        let (began, mut worker) = working.join().unwrap();
        let mut heard: Vec<_> = std::iter::from_fn(|| worker.0.read()).map(|m| m.kind()).collect();
        heard.push(owner.0.read().unwrap().kind());
        heard.sort_unstable();
        match began {
            true => assert_eq!(heard, [mail::REFUSED, mail::CANCEL, mail::CANCELING]),
            false => assert_eq!(heard, [mail::REFUSED; 2]),
        }
        assert_eq!(owner.0.scheduler().stats().queued, 0);
    });
}
