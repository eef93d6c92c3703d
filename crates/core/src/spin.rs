//! Waiting a few microseconds for another thread, which is far cheaper than sleeping and waking.
//!
//! The system likes to put a woken thread on its waker's core, where the other side could never
//! answer a spin. So a spin yields: the other side runs, and as both stay runnable they are soon
//! moved apart. But where the cores are crowded, a yield gives a stranger its whole time slice, and
//! sleeping is far quicker. So after such a yield, a thread does without them for a while.

use std::cell::Cell;
use std::time::{Duration, Instant};
use std::{hint, thread};

/// Long enough for a thread that has just been woken to answer.
const LONG: Duration = Duration::from_micros(100);
/// Long enough for a thread that is running to answer, and about what a wake-up costs. Only an
/// answer within it counts as a hit, so that a slow trickle does not keep a thread spinning.
const SHORT: Duration = Duration::from_micros(20);
/// The time between two yields, which is also the most that one of them counts for.
const STRIDE: Duration = Duration::from_micros(2);
/// Ends a spin whose yields have gone to unrelated threads.
const MAX_ABSENCE: Duration = Duration::from_millis(1);
/// A thread then goes this many times its absence without yielding, up to [`MAX_WARINESS`].
const WARINESS: u32 = 32;
const MAX_WARINESS: Duration = Duration::from_millis(100);
/// The length of a spin meanwhile, which only a thread that is running can answer.
const BRIEF: Duration = Duration::from_micros(6);
/// After this many misses in a row, only one spin in 32 is a long one.
const MAX_MISSES: u32 = 6;

/// The least time between two looks by a [`Pacer`].
const PACE: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 3 });

/// Keeps a thread off the heels of another. Each look at what the other is working on takes that
/// memory from its core, and slows both; a moment later there is a batch to be had for that price.
#[derive(Default)]
pub(crate) struct Pacer(Cell<Option<Instant>>);

impl Pacer {
    /// Notes a look that found something.
    #[inline]
    pub fn mark(&self) {
        self.0.set(Some(Instant::now()));
    }

    /// Returns at once, unless that look was only just now.
    #[inline]
    pub fn wait(&self) {
        let Some(look) = self.0.take() else { return };
        while look.elapsed() < PACE {
            hint::spin_loop();
        }
    }
}

/// One thread's record of whether spinning has paid, so that it does less where it does not.
#[derive(Default)]
pub struct Spinner {
    misses: u32,
    short_spins_left: u32,
    wary_until: Option<Instant>,
}

impl Spinner {
    /// Calls `attempt` every `interval` until it gives a value or the time is up. An attempt that
    /// takes a lock should leave the other side time to work between two.
    pub fn spin<T>(
        &mut self,
        interval: Duration,
        mut attempt: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        let start = Instant::now();
        let wary = self.wary_until.is_some_and(|end| start < end);
        let limit = match self.short_spins_left {
            _ if wary => BRIEF,
            0 => LONG,
            _ => SHORT,
        };
        let (mut attempt_at, mut yield_at, mut absent) = (interval, STRIDE, Duration::ZERO);
        let (outcome, spent) = loop {
            hint::spin_loop();
            let mut elapsed = start.elapsed();
            if elapsed >= yield_at && !wary {
                thread::yield_now();
                let back = start.elapsed();
                absent += back.saturating_sub(elapsed + STRIDE);
                (elapsed, yield_at) = (back, back + STRIDE);
            }
            if elapsed >= attempt_at {
                let (outcome, spent) = (attempt(), elapsed.saturating_sub(absent));
                if outcome.is_some() || spent >= limit || absent >= MAX_ABSENCE {
                    break (outcome, spent);
                }
                attempt_at = elapsed + interval;
            }
        };
        if absent >= MAX_ABSENCE {
            self.wary_until = Some(start + absent + (absent * WARINESS).min(MAX_WARINESS));
        } else if outcome.is_some() && spent <= SHORT {
            (self.misses, self.short_spins_left) = (0, 0);
        } else if self.short_spins_left == 0 {
            self.misses = (self.misses + 1).min(MAX_MISSES);
            self.short_spins_left = (1 << (self.misses - 1)) - 1;
        } else {
            self.short_spins_left -= 1;
        }
        outcome
    }
}
