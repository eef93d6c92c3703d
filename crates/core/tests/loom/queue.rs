use crate::counting::Counting;
use loom::thread;
use millrace_core::queue::{self, Pushed};

#[test]
fn every_frame_arrives_once_and_in_its_producers_order() {
    let frames = Counting::new();
    loom::model(move || {
        let (producer, mut consumer) = queue::new();
        let threads = [(0, 2), (1, 1)].map(|(id, count)| {
            let producer = producer.clone();
            thread::spawn(move || {
                let pushes = (0..count).map(|n| producer.push(frames.frame(id, n)).unwrap());
                pushes.filter(|&pushed| pushed == Pushed::First).count()
            })
        });
        let mut batches = vec![consumer.take(), consumer.take()];
        let firsts: usize = threads.into_iter().map(|thread| thread.join().unwrap()).sum();
        batches.push(consumer.take());

        assert_eq!(firsts, batches.iter().filter(|batch| !batch.is_empty()).count());
        let mut next = [0, 0];
        for frame in batches.into_iter().flatten() {
            assert_eq!(frame.token(), next[frame.kind() as usize]);
            next[frame.kind() as usize] += 1;
        }
        assert_eq!(next, [2, 1]);
        assert_eq!(frames.live_bytes(), 0);
    });
}

#[test]
fn a_push_that_races_a_close_is_either_taken_or_handed_back() {
    let frames = Counting::new();
    loom::model(move || {
        let (producer, mut consumer) = queue::new();
        let threads = [1, 2].map(|token| {
            let producer = producer.clone();
            thread::spawn(move || producer.push(frames.frame(0, token)).err())
        });
        let mut taken = consumer.take();
        taken.append(&mut consumer.close());
        assert!(consumer.take().is_empty());

        let refused = threads.into_iter().filter_map(|thread| thread.join().unwrap());
        let mut tokens: Vec<u32> = taken.chain(refused).map(|frame| frame.token()).collect();
        tokens.sort();
        assert_eq!(tokens, [1, 2]);
        assert_eq!(frames.live_bytes(), 0);
    });
}
