//! The block sizes that are recycled: powers of two from 64 B to 2 KiB.

const SMALLEST: usize = 64;
pub(super) const CLASSES: usize = 6;

/// One block size. The index is always below [`CLASSES`].
#[derive(Clone, Copy)]
pub struct Class(usize);

impl Class {
    /// The smallest class that holds `size` bytes, if any does.
    #[inline]
    pub fn holding(size: usize) -> Option<Self> {
        let last_offset = size.saturating_sub(1) | (SMALLEST - 1);
        let index = (last_offset.ilog2() + 1 - SMALLEST.ilog2()) as usize;
        (index < CLASSES).then_some(Self(index))
    }

    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..CLASSES).map(Self)
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0
    }

    pub(super) fn size(self) -> usize {
        SMALLEST << self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_gets_the_smallest_class_that_holds_it() {
        for size in 0..=2048usize {
            let expected = size.next_power_of_two().max(64);
            assert_eq!(Class::holding(size).map(Class::size), Some(expected));
        }
        assert!(Class::holding(2049).is_none());
        assert!(Class::holding(usize::MAX).is_none());
    }
}
