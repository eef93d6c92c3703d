//! Integer handles that JavaScript can hold in place of pointers.
//!
//! A handle is a slot's index under the slot's generation. It is never 0 and is below 2^31. A
//! generation moves on when its value is removed, so a stale handle finds nothing.

use std::io;

/// How many of a handle's low bits are its slot's index. Slots are numbered densely from 0.
pub const INDEX_BITS: u32 = 20;

/// The most values that a table holds at once.
pub const CAPACITY: usize = 1 << INDEX_BITS;

const INDEX_MASK: u32 = (1 << INDEX_BITS) - 1;

/// Generations run from 1 to this, and then start again.
const LAST_GENERATION: u32 = (1 << (31 - INDEX_BITS)) - 1;

/// The table grows until this many slots are vacant. Otherwise a caller with one value at a time
/// would use one slot over and over, and see a handle again after only 2047 removals.
const MIN_VACANT: usize = 64;

/// Values by generation-checked handle, for one thread.
///
/// Vacant slots are reused first in, first out. Unless the table is nearly full, over 100,000
/// values come and go before a handle repeats.
pub struct Table<T> {
    slots: Vec<Slot<T>>,
    /// The length of the chain from `oldest_vacant` to `newest_vacant`; they mean nothing at 0.
    vacant: usize,
    oldest_vacant: u32,
    newest_vacant: u32,
    len: usize,
}

struct Slot<T> {
    /// The handle of the present value, or of the next one.
    handle: u32,
    next_vacant: u32,
    value: Option<T>,
}

fn index_of(handle: u32) -> usize {
    (handle & INDEX_MASK) as usize
}

impl<T> Table<T> {
    pub const fn new() -> Self {
        Self { slots: Vec::new(), vacant: 0, oldest_vacant: 0, newest_vacant: 0, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Stores `value` and gives its handle, or drops it and gives `None` if the table is full.
    pub fn insert(&mut self, value: T) -> Option<u32> {
        let handle = self.claim()?;
        self.occupy(handle, value);
        Some(handle)
    }

    /// Stores a value that needs to know its own handle. If `make` fails or panics, the handle
    /// that it saw is stale from then on.
    ///
    /// # Errors
    ///
    /// Whatever `make` fails with, or [`io::ErrorKind::QuotaExceeded`], without calling it, if the
    /// table is full.
    pub fn insert_with(&mut self, make: impl FnOnce(u32) -> io::Result<T>) -> io::Result<u32> {
        let full = || io::Error::new(io::ErrorKind::QuotaExceeded, "too many open handles");
        let handle = self.claim().ok_or_else(full)?;
        let claim = Claim { table: self, handle };
        claim.table.occupy(handle, make(handle)?);
        Ok(handle)
    }

    #[inline]
    pub fn get(&self, handle: u32) -> Option<&T> {
        self.slots.get(index_of(handle)).filter(|slot| slot.handle == handle)?.value.as_ref()
    }

    #[inline]
    pub fn get_mut(&mut self, handle: u32) -> Option<&mut T> {
        self.slot_mut(handle)?.value.as_mut()
    }

    /// Takes the value out, and makes its handle stale.
    pub fn remove(&mut self, handle: u32) -> Option<T> {
        let value = self.slot_mut(handle)?.value.take()?;
        self.len -= 1;
        self.vacate(handle);
        Some(value)
    }

    /// Removes every value, in slot order. Those not iterated over are dropped with the iterator.
    pub fn drain(&mut self) -> Drain<'_, T> {
        Drain { table: self, index: 0 }
    }

    #[inline]
    fn slot_mut(&mut self, handle: u32) -> Option<&mut Slot<T>> {
        self.slots.get_mut(index_of(handle)).filter(|slot| slot.handle == handle)
    }

    /// The handle of a slot that is now neither occupied nor in the vacant chain.
    fn claim(&mut self) -> Option<u32> {
        let index = self.slots.len();
        if self.vacant < MIN_VACANT && index < CAPACITY && self.slots.try_reserve(1).is_ok() {
            let handle = 1 << INDEX_BITS | index as u32;
            self.slots.push(Slot { handle, next_vacant: 0, value: None });
            return Some(handle);
        }
        self.vacant = self.vacant.checked_sub(1)?;
        let slot = &self.slots[self.oldest_vacant as usize];
        self.oldest_vacant = slot.next_vacant;
        Some(slot.handle)
    }

    fn occupy(&mut self, handle: u32, value: T) {
        self.slots[index_of(handle)].value = Some(value);
        self.len += 1;
    }

    fn vacate(&mut self, handle: u32) {
        let index = handle & INDEX_MASK;
        let generation = (handle >> INDEX_BITS) % LAST_GENERATION + 1;
        self.slots[index as usize].handle = generation << INDEX_BITS | index;
        if self.vacant == 0 {
            self.oldest_vacant = index;
        } else {
            self.slots[self.newest_vacant as usize].next_vacant = index;
        }
        self.newest_vacant = index;
        self.vacant += 1;
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// Gives a claimed slot back unless it has been filled.
struct Claim<'a, T> {
    table: &'a mut Table<T>,
    handle: u32,
}

impl<T> Drop for Claim<'_, T> {
    fn drop(&mut self) {
        if self.table.get(self.handle).is_none() {
            self.table.vacate(self.handle);
        }
    }
}

/// The iterator of [`Table::drain`].
pub struct Drain<'a, T> {
    table: &'a mut Table<T>,
    index: usize,
}

impl<T> Iterator for Drain<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        loop {
            let handle = self.table.slots.get(self.index)?.handle;
            self.index += 1;
            if let Some(value) = self.table.remove(handle) {
                return Some(value);
            }
        }
    }
}

impl<T> Drop for Drain<'_, T> {
    fn drop(&mut self) {
        self.for_each(drop);
    }
}
