//! Names by which one thread's objects are found from another.

use crate::sync::PoisonError;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, MutexGuard};

/// Values under random names, so that a stale or invented name finds nothing. A name is never 0,
/// and fits a JavaScript number.
pub struct Directory<T>(Mutex<Entries<T>>);

struct Entries<T> {
    values: BTreeMap<u64, T>,
    /// Sweeping only when the size has doubled keeps its cost constant for each entry.
    sweep_at: usize,
}

impl<T> Directory<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Entries { values: BTreeMap::new(), sweep_at: 0 }))
    }

    /// Gives `value` a name. Now and then it first drops the entries that are not `in_use`.
    pub fn insert(&self, value: T, in_use: impl Fn(&T) -> bool) -> u64 {
        let mut entries = self.lock();
        if entries.values.len() >= entries.sweep_at {
            entries.values.retain(|_, value| in_use(value));
            entries.sweep_at = 2 * entries.values.len() + 16;
        }
        loop {
            let name = RandomState::new().hash_one(()) >> (u64::BITS - f64::MANTISSA_DIGITS);
            if name != 0 && !entries.values.contains_key(&name) {
                entries.values.insert(name, value);
                return name;
            }
        }
    }

    pub fn get(&self, name: u64) -> Option<T>
    where
        T: Clone,
    {
        self.lock().values.get(&name).cloned()
    }

    pub fn remove(&self, name: u64) -> Option<T> {
        self.lock().values.remove(&name)
    }

    fn lock(&self) -> MutexGuard<'_, Entries<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Default for Directory<T> {
    fn default() -> Self {
        Self::new()
    }
}
