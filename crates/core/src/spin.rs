//! Waiting a few microseconds for another thread, which is far cheaper than sleeping and waking.

use std::hint;
use std::num::NonZero;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// Long enough for a thread that has just been woken to answer.
const LONG: Duration = Duration::from_micros(100);
/// Long enough for a thread that is running to answer, and about what a wake-up costs. Only an
/// answer within it counts as a hit, so that a slow trickle does not keep a thread spinning.
const SHORT: Duration = Duration::from_micros(20);
/// After this many misses in a row, only one spin in 32 is a long one.
const MAX_MISSES: u32 = 6;

static HAS_COMPANY: LazyLock<bool> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get) > 1);

/// One thread's record of whether spinning has paid, so that it all but stops where it does not.
#[derive(Default)]
pub struct Spinner {
    misses: u32,
    short_spins_left: u32,
}

impl Spinner {
    /// Calls `attempt` every `interval` until it gives a value or the time is up. An attempt that
    /// takes a lock should leave the other side time to work between two.
    pub fn spin<T>(
        &mut self,
        interval: Duration,
        mut attempt: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        if !*HAS_COMPANY {
            return None;
        }
        let limit = if self.short_spins_left == 0 { LONG } else { SHORT };
        let start = Instant::now();
        let mut due = interval;
        let (outcome, elapsed) = loop {
            hint::spin_loop();
            let elapsed = start.elapsed();
            if elapsed < due {
                continue;
            }
            let outcome = attempt();
            if outcome.is_some() || elapsed >= limit {
                break (outcome, elapsed);
            }
            due = elapsed + interval;
        };
        if outcome.is_some() && elapsed <= SHORT {
            *self = Self::default();
        } else if self.short_spins_left == 0 {
            self.misses = (self.misses + 1).min(MAX_MISSES);
            self.short_spins_left = (1 << (self.misses - 1)) - 1;
        } else {
            self.short_spins_left -= 1;
        }
        outcome
    }
}
