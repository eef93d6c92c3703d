use crate::counting::Counting;
use millrace_core::{Frame, FrameList};
use std::collections::VecDeque;
use std::thread;

#[test]
fn two_lists_agree_with_two_deques() {
    let frames = Counting::new();
    let mut rng = fastrand::Rng::with_seed(2);
    let mut pairs = [(); 2].map(|()| (FrameList::new(), VecDeque::new()));
    for token in 0..20_000 {
        pairs.swap(0, rng.usize(..2));
        let [(list, model), (other_list, other_model)] = &mut pairs;
        match rng.u8(..10) {
            0..3 => {
                list.push_back(frames.frame(0, token));
                model.push_back(token);
            }
            3..7 => assert_eq!(list.pop_front().map(|frame| frame.token()), model.pop_front()),
            7..9 => {
                // A frame that has been in one list must not bring its old link to the next.
                list.pop_front().into_iter().for_each(|frame| other_list.push_back(frame));
                other_model.extend(model.pop_front());
            }
            _ => {
                list.append(other_list);
                model.append(other_model);
            }
        }
        for (list, model) in &pairs {
            assert_eq!((list.len(), list.is_empty()), (model.len(), model.is_empty()));
            assert_eq!(list.front().map(Frame::token), model.front().copied());
        }
    }
    drop(pairs);
    assert_eq!(frames.live_bytes(), 0);
}

#[test]
fn a_long_list_drops_on_a_small_stack() {
    let frames = Counting::new();
    let mut list = FrameList::new();
    (0..100_000).for_each(|token| list.push_back(frames.frame(0, token)));
    thread::Builder::new().stack_size(64 << 10).spawn(move || drop(list)).unwrap().join().unwrap();
    assert_eq!(frames.live_bytes(), 0);
}
