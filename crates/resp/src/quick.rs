//! The hot loop: commonplace tokens that have arrived whole, read with no state in memory.
//!
//! Nothing here fails. A token that is rare, unfinished, malformed or too near the end of the input
//! is left to the lexer, which reads everything that this does, with the same result.

use std::hint::select_unpredictable;

use crate::ascii::{SHORT, prefix_is_ascii};
use crate::lexer::aggregate_tag;
use crate::tape::{self, Entry};

/// A token's first bytes. Their fixed number lets the compiler drop the bounds checks.
type Head = [u8; 24];

/// Any number with this many digits fits an `i64`.
const MAX_DIGITS: usize = 18;

/// Fills `entries` with the leaves from `at` on. Gives the offset after them, and their number.
///
/// Out of line, so that the loop does not share its registers with the rest of the parser.
#[inline(never)]
pub(crate) fn leaves(input: &[u8], mut at: usize, entries: &mut [Entry]) -> (usize, usize) {
    for (written, slot) in entries.iter_mut().enumerate() {
        if let Some((entry, end)) = short_bulk(input, at) {
            (*slot, at) = (entry, end);
            continue;
        }
        let Some((entry, end)) = leaf(input, at) else { return (at, written) };
        (*slot, at) = (entry, end);
    }
    (at, entries.len())
}

/// The tag, count and end of the header of a counted aggregate.
#[inline]
pub(crate) fn aggregate(input: &[u8], at: usize) -> Option<(u32, u64, usize)> {
    let head: &Head = input.get(at..)?.first_chunk()?;
    let tag = aggregate_tag(head[0])?;
    let (count, header) = digits::<1>(head)?;
    Some((tag, count, at + header))
}

/// Most tokens are short bulk strings. One fits a fixed window, so it costs one bounds check.
#[inline(always)]
fn short_bulk(input: &[u8], at: usize) -> Option<(Entry, usize)> {
    const LONGEST: usize = b"$32\r\n".len() + SHORT + 2;
    let window: &[u8; LONGEST] = input.get(at..)?.first_chunk()?;
    let digit = |i: usize| u32::from(window[i]).wrapping_sub(b'0'.into());
    // Lengths fall on either side of ten at random, and a wrong guess costs more than a token.
    let two = digit(2) <= 9;
    let both = digit(1).wrapping_mul(10).wrapping_add(digit(2));
    let len = select_unpredictable(two, both, digit(1)) as usize;
    let start = 4 + usize::from(two);
    if window[0] != b'$' || digit(1) > 9 || len > SHORT {
        return None;
    }
    let end = start + len;
    (window[start - 2..start] == *b"\r\n" && window[end..end + 2] == *b"\r\n").then(|| {
        let ascii = prefix_is_ascii(&window[start..], len);
        (tape::span(tape::BULK, at + start, at + end, ascii), at + end + 2)
    })
}

#[inline(always)]
fn leaf(input: &[u8], at: usize) -> Option<(Entry, usize)> {
    let bytes = input.get(at..)?;
    let head: &Head = bytes.first_chunk()?;
    if head[0] == b'$' {
        let Some((len, header)) = digits::<1>(head) else {
            return head.starts_with(b"$-1\r\n").then_some(([tape::NULL, 0, 0], at + 5));
        };
        let len = usize::try_from(len).ok()?;
        let payload = bytes.get(header..)?;
        if !payload.get(len..)?.starts_with(b"\r\n") {
            return None;
        }
        let start = at + header;
        let entry = tape::span(tape::BULK, start, start + len, prefix_is_ascii(payload, len));
        return Some((entry, start + len + 2));
    }
    let (entry, len) = match head {
        [b':', b'-', ..] => digits::<2>(head).map(|(n, len)| (tape::integer(-(n as i64)), len))?,
        [b':', ..] => digits::<1>(head).map(|(n, len)| (tape::integer(n as i64), len))?,
        [b'+', text @ ..] => {
            let len = text.iter().position(|byte| !(b' '..=b'~').contains(byte))?;
            if !text[len..].starts_with(b"\r\n") {
                return None;
            }
            (tape::span(tape::SIMPLE, at + 1, at + 1 + len, true), len + 3)
        }
        [b'_', b'\r', b'\n', ..] => ([tape::NULL, 0, 0], 3),
        _ => return None,
    };
    Some((entry, at + len))
}

/// The number that starts at `FROM` and runs to a CRLF, and the offset after that CRLF.
#[inline(always)]
fn digits<const FROM: usize>(head: &Head) -> Option<(u64, usize)> {
    let mut value = 0;
    for i in FROM..FROM + MAX_DIGITS {
        let digit = head[i].wrapping_sub(b'0');
        if digit > 9 {
            return None;
        }
        value = value * 10 + u64::from(digit);
        if head[i + 1..i + 3] == *b"\r\n" {
            return Some((value, i + 3));
        }
    }
    None
}
