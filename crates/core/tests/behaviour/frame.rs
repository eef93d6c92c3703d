use crate::counting::Counting;
use millrace_core::Frame;
use millrace_core::frame::{self, FrameAllocator};
use std::io::{ErrorKind, Read};
use std::ptr::NonNull;
use std::{panic, thread};

#[test]
fn frames_of_every_size_keep_their_contents_side_by_side() {
    let mut rng = fastrand::Rng::with_seed(1);
    let bytes: Vec<u8> = (0..4400).map(|_| rng.u8(..)).collect();
    let payload = |len: u32| &bytes[len as usize..][..len as usize];
    for allocator in [frame::recycling(), frame::system(), frame::recycling()] {
        let frames: Vec<_> = (0..2200).map(|n| Frame::new(allocator, !n, n, payload(n))).collect();
        for (n, frame) in (0u32..).zip(&frames) {
            assert_eq!((frame.kind(), frame.token(), frame.payload()), (!n, n, payload(n)));
        }
    }
}

#[test]
fn a_frame_returns_to_its_own_allocator_from_another_thread() {
    let (one, other) = (Counting::new(), Counting::new());
    let (sent, _kept) = (one.frame(0, 1), other.frame(0, 2));
    thread::spawn(move || drop(sent)).join().unwrap();
    assert_eq!((one.live_bytes(), other.live_bytes()), (0, Frame::OVERHEAD as isize + 4));
}

#[test]
fn a_built_frame_keeps_what_was_filled_and_frees_its_whole_block() {
    let frames = Counting::new();
    let frame = Frame::try_build(frames, 1, 2, 1 << 20, |room| (&b"short"[..]).read(room)).unwrap();
    assert_eq!((frame.kind(), frame.token(), frame.payload()), (1, 2, &b"short"[..]));
    drop(frame);
    assert_eq!(frames.live_bytes(), 0);
}

#[test]
fn a_built_frame_shows_nothing_of_its_blocks_last_use() {
    drop(Frame::new(frame::recycling(), 0, 0, &[0xff; 80]));
    let frame = Frame::try_build(frame::recycling(), 0, 0, 80, |room| Ok(room.len())).unwrap();
    assert_eq!(frame.payload(), [0; 80]);
}

#[test]
fn a_fill_that_fails_overclaims_or_panics_leaks_nothing() {
    let frames = Counting::new();
    let failed = Frame::try_build(frames, 0, 0, 8, |_| Err(ErrorKind::BrokenPipe.into()));
    assert_eq!(failed.unwrap_err().kind(), ErrorKind::BrokenPipe);
    let overclaimed = Frame::try_build(frames, 0, 0, 8, |_| Ok(9));
    assert_eq!(overclaimed.unwrap_err().kind(), ErrorKind::InvalidInput);
    assert!(panic::catch_unwind(|| Frame::try_build(frames, 0, 0, 8, |_| panic!())).is_err());
    assert_eq!(frames.live_bytes(), 0);
}

#[test]
fn an_impossible_size_is_an_error() {
    for allocator in [frame::recycling(), frame::system()] {
        for size in [usize::MAX, usize::MAX - Frame::OVERHEAD, isize::MAX as usize + 1] {
            let built = Frame::try_build(allocator, 0, 0, size, |_| Ok(0));
            assert_eq!(built.unwrap_err().kind(), ErrorKind::OutOfMemory);
            assert!(allocator.allocate(size).is_none());
        }
    }
}

struct Exhausted;

// SAFETY: it hands out no blocks.
unsafe impl FrameAllocator for Exhausted {
    fn allocate(&self, _: usize) -> Option<NonNull<u8>> {
        None
    }

    unsafe fn deallocate(&self, _: NonNull<u8>, _: usize) {
        unreachable!("nothing was allocated");
    }
}

#[test]
fn running_out_of_memory_is_an_error_or_an_unwind() {
    assert_eq!(Frame::try_new(&Exhausted, 0, 0, b"x").unwrap_err().kind(), ErrorKind::OutOfMemory);
    let built = Frame::try_build(&Exhausted, 0, 0, 1, |_| Ok(0));
    assert_eq!(built.unwrap_err().kind(), ErrorKind::OutOfMemory);
    assert!(panic::catch_unwind(|| Frame::new(&Exhausted, 0, 0, b"x")).is_err());
}

#[test]
fn debug_output_leaves_the_payload_out() {
    let frame = Frame::new(frame::system(), 1, 2, b"password");
    assert_eq!(format!("{frame:?}"), "Frame { kind: 1, token: 2, len: 8 }");
}
