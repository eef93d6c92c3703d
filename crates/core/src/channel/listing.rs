//! How a channel travels between threads: by name, kept alive while it is on its way.

use super::{Channel, Enrolment};
use crate::Directory;
use crate::sync::PoisonError;
use std::sync::{Arc, Mutex, Weak};

static CHANNELS: Directory<Arc<Listing>> = Directory::new();
static RESERVATIONS: Directory<(Arc<Channel>, Option<Enrolment>)> = Directory::new();

struct Listing {
    channel: Weak<Channel>,
    /// The messages that name the channel and have not been read, and the channel while there are
    /// any.
    in_transit: Mutex<(usize, Option<Arc<Channel>>)>,
}

/// Gives the channel a name, which is good for as long as anything keeps the channel alive.
pub fn list(channel: &Arc<Channel>) -> u64 {
    let listing = Listing { channel: Arc::downgrade(channel), in_transit: Mutex::default() };
    CHANNELS.insert(Arc::new(listing), |listing| listing.channel.strong_count() > 0)
}

pub fn find(name: u64) -> Option<Arc<Channel>> {
    CHANNELS.get(name)?.channel.upgrade()
}

/// Counts a message that names the channel as sent (1) or as read (-1).
pub fn count_in_transit(name: u64, change: isize) {
    let Some(listing) = CHANNELS.get(name) else { return };
    let (count, kept) = &mut *listing.in_transit.lock().unwrap_or_else(PoisonError::into_inner);
    *count = count.saturating_add_signed(change);
    *kept = listing.channel.upgrade().filter(|_| *count > 0);
}

/// Keeps the channel for a thread that has yet to open it, until [`redeem`]. If that thread
/// `sends`, it counts as a sender meanwhile.
pub fn reserve(channel: &Arc<Channel>, sends: bool) -> u64 {
    RESERVATIONS.insert((channel.clone(), sends.then(|| channel.enrol())), |_| true)
}

/// Ends a reservation. Only the first call counts.
pub fn redeem(reservation: u64) {
    RESERVATIONS.remove(reservation);
}
