//! Frames a bulk string whose payload someone else has already written into the buffer.

use std::ops::Range;

/// The length of `$<payload_len>\r\n`. A payload written at this offset need not be moved.
#[inline]
pub const fn bulk_header_len(payload_len: usize) -> usize {
    let digits = match payload_len.checked_ilog10() {
        Some(log) => log as usize + 1,
        None => 1,
    };
    digits + 3
}

/// Makes `buffer` begin with a bulk string of the bytes now at `payload`, and gives its length.
///
/// Gives `None`, and leaves the buffer as it was, if `payload` is not a range inside it or the
/// framed string does not fit.
#[inline]
pub fn frame_bulk_in_place(buffer: &mut [u8], payload: Range<usize>) -> Option<usize> {
    let len = buffer.get(payload.clone())?.len();
    let header = bulk_header_len(len);
    let end = header + len;
    if buffer.len() < end + 2 {
        return None;
    }
    // The payload moves first, since the header may land on it.
    if payload.start != header {
        buffer.copy_within(payload, header);
    }
    buffer[0] = b'$';
    let mut rest = len;
    for digit in buffer[1..header - 2].iter_mut().rev() {
        *digit = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    buffer[header - 2..header].copy_from_slice(b"\r\n");
    buffer[end..end + 2].copy_from_slice(b"\r\n");
    Some(end + 2)
}
