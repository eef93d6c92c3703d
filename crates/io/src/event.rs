//! What a driver tells JavaScript, and how that is laid out in a buffer.
//!
//! The buffer opens with one word: the size that it must have for the next record, or 0 if none is
//! waiting. Records follow, each `kind, token, payload length` in native-endian 32-bit words and
//! then the payload, padded to a whole word.

/// The socket whose handle is the token may be read, or accepted from.
pub const READABLE: u32 = 0;
/// The socket whose handle is the token may be written, or has finished connecting.
pub const WRITABLE: u32 = 1;
/// The job with this token succeeded. The payload is its result.
pub const DONE: u32 = 2;
/// The job with this token failed. The payload is a code, a space and a message.
pub const FAILED: u32 = 3;
/// The shared channel or the pool with this token has news for the thread.
pub const WAKE: u32 = 4;

const WORD: usize = size_of::<u32>();
const RECORD_HEAD: usize = 3 * WORD;

/// Every constant that JavaScript repeats, for its tests to check.
pub const LAYOUT: &[(&str, u32)] = &[
    ("READABLE", READABLE),
    ("WRITABLE", WRITABLE),
    ("DONE", DONE),
    ("FAILED", FAILED),
    ("WAKE", WAKE),
    ("INDEX_BITS", millrace_core::table::INDEX_BITS),
    ("MAX_PIECES", crate::MAX_PIECES as u32),
];

/// Fills a buffer with records.
pub(crate) struct Records<'a> {
    buffer: &'a mut [u8],
    end: usize,
    needed: usize,
}

impl<'a> Records<'a> {
    /// `None` if the buffer cannot hold even the opening word.
    pub(crate) fn new(buffer: &'a mut [u8]) -> Option<Self> {
        (buffer.len() >= WORD).then_some(Self { buffer, end: WORD, needed: 0 })
    }

    /// Whether the record fitted.
    pub(crate) fn push(&mut self, kind: u32, token: u32, payload: &[u8]) -> bool {
        let size = RECORD_HEAD + payload.len().next_multiple_of(WORD);
        let Some(record) = self.buffer.get_mut(self.end..self.end + size) else {
            self.needed = WORD + size;
            return false;
        };
        let (head, body) = record.split_at_mut(RECORD_HEAD);
        for (slot, word) in head.chunks_exact_mut(WORD).zip([kind, token, payload.len() as u32]) {
            slot.copy_from_slice(&word.to_ne_bytes());
        }
        body[..payload.len()].copy_from_slice(payload);
        self.end += size;
        true
    }

    /// The number of bytes used.
    pub(crate) fn finish(self) -> usize {
        self.buffer[..WORD].copy_from_slice(&(self.needed as u32).to_ne_bytes());
        self.end
    }
}
