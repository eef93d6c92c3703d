use crate::counting::Counting;
use millrace_core::FrameList;
use millrace_core::queue::{self, Pushed};
use std::sync::Barrier;
use std::thread;

fn tokens(list: FrameList) -> Vec<u32> {
    list.map(|frame| frame.token()).collect()
}

#[test]
fn a_take_gives_an_ordinary_list_oldest_first() {
    let frames = Counting::new();
    let (producer, mut consumer) = queue::new();
    let pushed = [1, 2, 3].map(|token| producer.push(frames.frame(0, token)).unwrap());
    assert_eq!(pushed, [Pushed::First, Pushed::Behind, Pushed::Behind]);
    let mut list = consumer.take();
    assert_eq!(list.len(), 3);
    list.push_back(frames.frame(0, 4));
    assert_eq!(tokens(list), [1, 2, 3, 4]);
    assert!(consumer.take().is_empty());
}

#[test]
fn a_closed_queue_hands_frames_back_and_stays_closed() {
    let frames = Counting::new();
    let (producer, mut consumer) = queue::new();
    producer.push(frames.frame(0, 1)).unwrap();
    assert_eq!(tokens(consumer.close()), [1]);
    assert!(consumer.close().is_empty());
    assert!(consumer.take().is_empty());
    assert_eq!(producer.push(frames.frame(0, 2)).unwrap_err().token(), 2);
}

#[test]
fn dropping_the_consumer_frees_what_is_queued() {
    let frames = Counting::new();
    let (producer, consumer) = queue::new();
    producer.push(frames.frame(0, 1)).unwrap();
    drop(consumer);
    assert_eq!(frames.live_bytes(), 0);
}

#[test]
fn a_close_among_busy_producers_gives_exactly_what_was_accepted() {
    let frames = Counting::new();
    let (producer, mut consumer) = queue::new();
    let under_way = Barrier::new(5);
    thread::scope(|scope| {
        let (producer, under_way) = (&producer, &under_way);
        let threads = [0, 1, 2, 3].map(|id| {
            scope.spawn(move || {
                let accepted = |&n: &u32| producer.push(frames.frame(id, n)).is_ok();
                let before = (0..1000).take_while(accepted).count();
                under_way.wait();
                (before + (1000..20_000).take_while(accepted).count()) as u32
            })
        });
        under_way.wait();
        let mut next = [0; 4];
        for frame in consumer.take().chain(consumer.close()) {
            assert_eq!(frame.token(), next[frame.kind() as usize]);
            next[frame.kind() as usize] += 1;
        }
        assert_eq!(next, threads.map(|thread| thread.join().unwrap()));
    });
    assert_eq!(frames.live_bytes(), 0);
}
