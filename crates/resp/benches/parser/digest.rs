//! A summary of the values in a stream, by which every contender's result is checked.
//!
//! It ignores order, since one peer keeps a map's pairs in a hash table.

use std::hash::{DefaultHasher, Hasher};

#[derive(Debug, Default, PartialEq)]
pub struct Totals {
    values: u64,
    /// The lengths of strings and aggregates, and the bits of numbers.
    sum: u64,
}

/// Hashing each string would swamp the parsing, so only an untimed pass is `THOROUGH`.
#[derive(Debug, Default, PartialEq)]
pub struct Digest<const THOROUGH: bool> {
    pub totals: Totals,
    contents: u64,
}

impl<const THOROUGH: bool> Digest<THOROUGH> {
    #[inline(always)]
    pub fn number(&mut self, bits: u64) {
        self.totals.values += 1;
        self.totals.sum = self.totals.sum.wrapping_add(bits);
    }

    #[inline(always)]
    pub fn text(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        if THOROUGH {
            let mut hasher = DefaultHasher::new();
            hasher.write(bytes);
            self.contents = self.contents.wrapping_add(hasher.finish());
        }
    }

    #[inline(always)]
    pub fn aggregate(&mut self, children: usize) {
        self.number(children as u64);
    }

    #[inline(always)]
    pub fn null(&mut self) {
        self.number(0);
    }
}
