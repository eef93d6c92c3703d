//! Framing a payload that is already in the buffer.

use millrace_resp::{bulk_header_len, frame_bulk_in_place};

#[test]
fn the_header_length_steps_at_each_power_of_ten() {
    let powers = (0..=usize::MAX.ilog10()).map(|exponent| 10usize.pow(exponent));
    for len in powers.flat_map(|power| [power - 1, power]).chain([usize::MAX]) {
        assert_eq!(bulk_header_len(len), format!("${len}\r\n").len());
    }
}

#[test]
fn a_payload_is_framed_from_wherever_it_lies() {
    for len in [0, 1, 9, 10, 99, 100, 1000, 65536] {
        let payload: Vec<u8> = (0..len).map(|i| i as u8).collect();
        let framed = [format!("${len}\r\n").as_bytes(), &payload, b"\r\n"].concat();
        for at in 0..16 {
            let mut buffer = vec![0xee; framed.len().max(at + len)];
            buffer[at..at + len].copy_from_slice(&payload);
            let beyond = buffer[framed.len()..].to_vec();
            assert_eq!(frame_bulk_in_place(&mut buffer, at..at + len), Some(framed.len()));
            assert_eq!(buffer.split_at(framed.len()), (framed.as_slice(), beyond.as_slice()));
        }
    }
}

#[test]
fn framing_that_does_not_fit_changes_nothing() {
    let mut buffer = *b"abcdefgh";
    for (start, end) in [(0, 3), (4, 7), (8, 9), (3, 2), (0, usize::MAX)] {
        assert_eq!(frame_bulk_in_place(&mut buffer, start..end), None);
        assert_eq!(&buffer, b"abcdefgh");
    }
    assert_eq!(frame_bulk_in_place(&mut [], 0..0), None);
}
