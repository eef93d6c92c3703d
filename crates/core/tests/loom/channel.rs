use crate::bell::{Bell, model};
use crate::counting::Counting;
use loom::thread;
use millrace_core::FrameList;
use millrace_core::channel::{Channel, Member, Refusal};
use std::sync::Arc;

fn join(channel: &Arc<Channel>) -> (Member, Bell) {
    let bell = Bell::default();
    (Member::new(channel.clone(), bell.clone()), bell)
}

fn woken((member, bell): &(Member, Bell)) {
    while member.next_woken().is_none() {
        bell.wait();
    }
}

/// `None` once the channel is closed and drained.
fn receive(end: &(Member, Bell)) -> Option<u32> {
    let mut wait = None;
    loop {
        match end.0.try_receive(wait) {
            Ok(frame) => return Some(frame.token()),
            Err(Refusal::Closed) => return None,
            Err(Refusal::WouldWait) => wait = wait.or_else(|| Some(end.0.await_value(0))),
        }
        woken(end);
    }
}

fn parcel(frames: &'static Counting, tokens: &[u32]) -> FrameList {
    let mut list = FrameList::new();
    tokens.iter().for_each(|&token| list.push_back(frames.frame(0, token)));
    list
}

#[test]
fn values_arrive_once_and_in_order_and_no_wake_up_is_lost() {
    let frames = Counting::new();
    for capacity in 0..3 {
        model(move || {
            let channel = Channel::new(capacity);
            let (sender, receiver) = (join(&channel), join(&channel));
            let sending = thread::spawn(move || {
                for token in 0..3 {
                    if sender.0.try_send(frames.frame(0, token), None).is_err() {
                        let ticket = sender.0.leave_parcel(parcel(frames, &[token]));
                        woken(&sender);
                        assert_eq!(sender.0.withdraw(ticket), 0);
                    }
                }
                channel.close(&[]);
            });
            assert_eq!(std::iter::from_fn(|| receive(&receiver)).collect::<Vec<_>>(), [0, 1, 2]);
            sending.join().unwrap();
            assert_eq!(frames.live_bytes(), 0);
        });
    }
}

#[test]
fn a_receiver_that_gives_up_or_dies_passes_its_value_on() {
    let frames = Counting::new();
    for dies in [false, true] {
        model(move || {
            let channel = Channel::new(1);
            let (quitter, sender, receiver) = (join(&channel), join(&channel), join(&channel));
            let ticket = quitter.0.await_value(0);
            let quitting =
                thread::spawn(move || (!dies).then(|| (quitter.0.withdraw(ticket), quitter)));
            let sending =
                thread::spawn(move || sender.0.try_send(frames.frame(0, 7), None).unwrap());
            assert_eq!(receive(&receiver), Some(7));
            sending.join().unwrap();
            quitting.join().unwrap();
        });
    }
}

#[test]
fn a_withdrawn_parcel_counts_exactly_what_was_not_taken() {
    let frames = Counting::new();
    model(move || {
        let channel = Channel::new(0);
        let (sender, receiver) = (join(&channel), join(&channel));
        let ticket = sender.0.leave_parcel(parcel(frames, &[1, 2]));
        let taking =
            thread::spawn(move || (0..2).flat_map(|_| receiver.0.try_receive(None)).count());
        assert_eq!(sender.0.withdraw(ticket) + taking.join().unwrap(), 2);
        assert_eq!(frames.live_bytes(), 0);
    });
}

#[test]
fn an_offer_meets_a_receiver_and_the_last_sender_ends_the_channel() {
    let frames = Counting::new();
    model(move || {
        let channel = Channel::new(0);
        let (sender, receiver, enrolment) = (join(&channel), join(&channel), channel.enrol());
        let offering = thread::spawn(move || {
            let ticket = sender.0.await_room(1);
            woken(&sender);
            sender.0.try_send(frames.frame(0, 7), Some(ticket)).unwrap();
            drop(enrolment);
        });
        assert_eq!([receive(&receiver), receive(&receiver)], [Some(7), None]);
        offering.join().unwrap();
    });
}
