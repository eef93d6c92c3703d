//! Tells whether a span is ASCII, in shapes that the compiler turns into vector code.

/// Spans up to this long are checked by one masked load, with no branch on their length.
pub(crate) const SHORT: usize = 32;

/// A long span is left at the first block that holds a high bit.
const BLOCK: usize = 256;

/// The `SHORT` bytes from `SHORT - n` select the high bits of `n` bytes.
static MASKS: [u8; 2 * SHORT] = {
    let mut masks = [0; 2 * SHORT];
    let mut i = 0;
    while i < SHORT {
        masks[i] = 0x80;
        i += 1;
    }
    masks
};

/// Whether `bytes[..len]` is ASCII. Bytes after it may be loaded, and do not affect the answer.
#[inline(always)]
pub(crate) fn prefix_is_ascii(bytes: &[u8], len: usize) -> bool {
    match bytes.first_chunk::<SHORT>() {
        Some(window) if len <= SHORT => {
            let mask = &MASKS[SHORT - len..][..SHORT];
            let mut high = 0;
            for i in 0..SHORT / 2 {
                high |= (window[i] & mask[i]) | (window[i + SHORT / 2] & mask[i + SHORT / 2]);
            }
            high < 0x80
        }
        _ => is_ascii(&bytes[..len]),
    }
}

#[inline(never)]
pub(crate) fn is_ascii(bytes: &[u8]) -> bool {
    let Some(last) = bytes.last_chunk::<SHORT>() else {
        return bytes.is_ascii();
    };
    let (blocks, tail) = bytes.as_chunks::<BLOCK>();
    if blocks.iter().any(|block| union(block) >= 0x80) {
        return false;
    }
    // `last` overlaps the whole pieces, which spares a byte-by-byte remainder.
    let mut lanes = *last;
    for piece in tail.as_chunks::<SHORT>().0 {
        for (lane, byte) in lanes.iter_mut().zip(piece) {
            *lane |= byte;
        }
    }
    union(&lanes) < 0x80
}

#[inline(always)]
fn union<const N: usize>(bytes: &[u8; N]) -> u8 {
    bytes.iter().fold(0, |all, byte| all | byte)
}
