//! Everything that threads share comes through here, so that `--cfg loom` can replace it.

#[cfg(loom)]
pub(crate) use loom::{
    cell::Cell,
    sync::{
        Arc, Condvar, Mutex, MutexGuard,
        atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize, fence},
    },
};
#[cfg(not(loom))]
pub(crate) use std::{
    cell::Cell,
    sync::{
        Arc, Condvar, Mutex, MutexGuard,
        atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize, fence},
    },
};

pub(crate) use std::sync::{PoisonError, atomic::Ordering};

/// A statistic. It orders nothing and lives in a static, so loom leaves it alone.
pub(crate) type Counter = std::sync::atomic::AtomicU64;

/// Locks through poison: no critical section in this crate leaves its data half changed, and one
/// thread's panic must not spread to the others.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As [`lock`], for a lock that two running threads take in turn and hold for well under a
/// microsecond. The standard one goes to sleep too soon for that, and waking costs far more.
#[inline]
pub(crate) fn lock_briefly<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    const ROUNDS: u32 = if cfg!(loom) { 0 } else { 10 };
    for round in (0..).take(ROUNDS as usize) {
        if let Ok(guard) = mutex.try_lock() {
            return guard;
        }
        (0..4 << u32::min(round, 4)).for_each(|_| std::hint::spin_loop());
    }
    lock(mutex)
}
