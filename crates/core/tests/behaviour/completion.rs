use crate::counting::Counting;
use millrace_core::completion::{self, Doorbell};
use millrace_core::{Frame, frame};
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, TryRecvError};
use std::thread;

struct Bell<F>(F);

impl<F: Fn() + Send + 'static> Doorbell for Bell<F> {
    fn ring(&self) {
        self.0();
    }
}

/// A bell, and a receiver that gets one message a ring and disconnects when the bell is dropped.
fn bell() -> (impl Doorbell, mpsc::Receiver<()>) {
    let (ring, rings) = mpsc::channel();
    (Bell(move || ring.send(()).unwrap()), rings)
}

#[test]
fn only_a_post_to_an_empty_queue_rings() {
    let frames = Counting::new();
    let (bell, rings) = bell();
    let (poster, mut completions) = completion::queue(bell);
    for _ in 0..2 {
        assert!(completions.take().is_empty());
        assert_eq!(rings.try_iter().count(), 0);
        (1..=3).for_each(|token| poster.post(frames.frame(0, token)));
        assert_eq!(rings.try_iter().count(), 1);
        assert!(completions.take().map(|frame| frame.token()).eq(1..=3));
    }
}

#[test]
fn an_owner_that_takes_only_when_rung_gets_everything_in_order() {
    const EACH: u32 = 20_000;
    let (bell, rings) = bell();
    let (poster, mut completions) = completion::queue(bell);
    let (mut next, mut batches, mut wakes) = ([0; 4], 0, 0);
    thread::scope(|scope| {
        for id in 0..4 {
            let poster = &poster;
            scope.spawn(move || {
                for n in 0..EACH {
                    poster.post(Frame::new(frame::recycling(), id, n, &n.to_le_bytes()));
                }
            });
        }
        while next != [EACH; 4] {
            rings.recv().unwrap();
            wakes += 1;
            let batch = completions.take();
            batches += usize::from(!batch.is_empty());
            for frame in batch {
                let n = &mut next[frame.kind() as usize];
                assert_eq!((frame.token(), frame.payload()), (*n, &n.to_le_bytes()[..]));
                *n += 1;
            }
        }
    });
    assert_eq!(wakes + rings.try_iter().count(), batches);
}

#[test]
fn closing_or_dropping_releases_the_bell_and_every_frame() {
    for explicit in [true, false] {
        let frames = Counting::new();
        let (bell, rings) = bell();
        let (poster, mut completions) = completion::queue(bell);
        poster.post(frames.frame(0, 1));
        rings.recv().unwrap();
        if explicit {
            completions.close();
            assert!(completions.take().is_empty());
        } else {
            drop(completions);
        }
        poster.post(frames.frame(0, 2));
        assert_eq!(rings.try_recv(), Err(TryRecvError::Disconnected));
        assert_eq!(frames.live_bytes(), 0);
    }
}

#[test]
fn a_ring_in_progress_does_not_block_other_posts_or_a_take() {
    let frames = Counting::new();
    let (enter, entered) = mpsc::channel();
    let (release, released) = mpsc::channel();
    let (poster, mut completions) = completion::queue(Bell(move || {
        enter.send(()).unwrap();
        released.recv().unwrap()
    }));
    thread::scope(|scope| {
        scope.spawn(|| poster.post(frames.frame(0, 1)));
        entered.recv().unwrap();
        poster.post(frames.frame(0, 2));
        let taken = completions.take();
        release.send(()).unwrap();
        assert!(taken.map(|frame| frame.token()).eq([1, 2]));
    });
}

#[test]
fn a_bell_that_panics_loses_no_frame_and_can_still_be_closed() {
    let frames = Counting::new();
    let (poster, mut completions) = completion::queue(Bell(|| panic!("cracked")));
    assert!(panic::catch_unwind(AssertUnwindSafe(|| poster.post(frames.frame(0, 1)))).is_err());
    assert_eq!(completions.take().len(), 1);
    completions.close();
    poster.post(frames.frame(0, 2));
    assert_eq!(frames.live_bytes(), 0);
}
