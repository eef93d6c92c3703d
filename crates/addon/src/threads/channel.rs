//! A thread's ends of shared channels. A member's `WAKE` events carry its handle.

use std::io;
use std::time::Duration;

use millrace_core::channel::{Channel, Ending, Member, Refusal, listing};
use millrace_core::{Frame, FrameList, Spinner, frame};
use napi::bindgen_prelude::{Buffer, Unknown};
use napi_derive::napi;

use super::direct::{Numbers, prefix};
use super::{ENDED, Holdings, WOULD_WAIT, Waker, poster_of, stale, with_holdings};
use crate::bytes::View;
use crate::error::{Result, invalid, system};

/// Between two looks at the channel, the other side moves a batch of values undisturbed.
const SPIN_INTERVAL: Duration = Duration::from_micros(4);

fn with_member<T>(handle: u32, body: impl FnOnce(&Member) -> T) -> Result<T> {
    with_holdings(|holdings| Ok(body(&holdings.members.get(handle).ok_or_else(stale)?.0)))
}

fn code(refusal: Refusal) -> f64 {
    f64::from(if refusal == Refusal::Closed { ENDED } else { WOULD_WAIT })
}

/// Makes `attempt` once or, with `spin`, until it need not wait or the spinner gives up.
fn persist<T>(
    (member, spinner): &mut (Member, Spinner),
    spin: bool,
    mut attempt: impl FnMut(&Member) -> std::result::Result<T, Refusal>,
) -> std::result::Result<T, Refusal> {
    let mut decided = || Some(attempt(member)).filter(|r| !matches!(r, Err(Refusal::WouldWait)));
    decided()
        .or_else(|| (spin && member.has_company()).then(|| spinner.spin(SPIN_INTERVAL, decided))?)
        .unwrap_or(Err(Refusal::WouldWait))
}

/// Gives 0, `WOULD_WAIT` or `ENDED`.
pub(super) fn send(holdings: &mut Holdings, buffer: &mut [u8], args: Numbers) -> io::Result<f64> {
    let [handle, length, spin, offer, _] = args;
    let end = holdings.members.get_mut(handle as u32).ok_or_else(stale)?;
    let mut unsent = Some(Frame::try_new(frame::recycling(), 0, 0, prefix(buffer, length)?)?);
    let sent = persist(end, spin != 0, |member| {
        let Some(frame) = unsent.take() else { return Ok(()) };
        member.try_send(frame, (offer != 0).then_some(offer)).map_err(|(refusal, frame)| {
            unsent = Some(frame);
            refusal
        })
    });
    Ok(sent.map_or_else(code, |()| 0.0))
}

/// Gives the record's length, `WOULD_WAIT` or `ENDED`.
pub(super) fn receive(
    holdings: &mut Holdings,
    buffer: &mut [u8],
    [handle, spin, wait, ..]: Numbers,
) -> io::Result<f64> {
    let end = holdings.members.get_mut(handle as u32).ok_or_else(stale)?;
    let taken = persist(end, spin != 0, |member| member.try_receive((wait != 0).then_some(wait)));
    Ok(taken.map_or_else(code, |frame| holdings.hand_over(frame, false, buffer)))
}

/// Takes one or more values, each behind its length as a little-endian word. Gives the ticket.
pub(super) fn leave_parcel(
    holdings: &mut Holdings,
    buffer: &mut [u8],
    [handle, length, ..]: Numbers,
) -> io::Result<f64> {
    let (member, _) = holdings.members.get(handle as u32).ok_or_else(stale)?;
    let (mut rest, mut frames) = (prefix(buffer, length)?, FrameList::new());
    while let Some((length, values)) = rest.split_first_chunk() {
        let value = prefix(values, u32::from_le_bytes(*length).into())?;
        frames.push_back(Frame::try_new(frame::recycling(), 0, 0, value)?);
        rest = &values[value.len()..];
    }
    if frames.is_empty() {
        return Err(invalid("a parcel needs a value"));
    }
    Ok(member.leave_parcel(frames) as f64)
}

/// Makes a channel, and gives its name. It counts as in transit until it has been joined.
#[napi(catch_unwind)]
pub fn channel_create(capacity: f64) -> f64 {
    let channel = Channel::new(capacity as usize);
    let name = listing::list(&channel);
    listing::count_in_transit(name, 1);
    name as f64
}

/// Gives this thread's handle to the channel of that name, or 0 if there is no such channel.
#[napi(catch_unwind)]
pub fn channel_join(driver: u32, name: f64) -> Result<u32> {
    let Some(channel) = listing::find(name as u64) else { return Ok(0) };
    let poster = poster_of(driver)?;
    with_holdings(|holdings| {
        let join = |token| Ok((Member::new(channel, Waker { poster, token }), Spinner::default()));
        holdings.members.insert_with(join)
    })
}

#[napi(catch_unwind)]
pub fn channel_leave(handle: u32) -> Result<()> {
    with_holdings(|holdings| holdings.members.remove(handle).map(drop).ok_or_else(stale))
}

/// Counts this thread as a sender for as long as it lives.
#[napi(catch_unwind)]
pub fn channel_enrol(name: f64) -> Result<()> {
    with_holdings(|holdings| {
        let channel = listing::find(name as u64).ok_or_else(stale)?;
        if holdings.enrolments.len() >= holdings.sweep_at {
            holdings.enrolments.retain(|_, enrolment| enrolment.matters());
            holdings.sweep_at = 2 * holdings.enrolments.len() + 16;
        }
        holdings.enrolments.entry(name as u64).or_insert_with(|| channel.enrol());
        Ok(())
    })
}

/// Counts a message that names the channel as sent, or else as read.
#[napi(catch_unwind)]
pub fn channel_in_transit(name: f64, sent: bool) {
    listing::count_in_transit(name as u64, if sent { 1 } else { -1 });
}

#[napi(catch_unwind)]
pub fn channel_reserve(handle: u32, sends: bool) -> Result<f64> {
    with_member(handle, |member| listing::reserve(member.channel(), sends) as f64)
}

#[napi(catch_unwind)]
pub fn channel_redeem(reservation: f64) {
    listing::redeem(reservation as u64);
}

/// Starts to wait for room, or else for a value, and gives the ticket.
#[napi(catch_unwind)]
pub fn channel_await(handle: u32, room: bool, group: u32) -> Result<f64> {
    with_member(handle, |m| if room { m.await_room(group) } else { m.await_value(group) } as f64)
}

/// Ends a wait, and gives the number of its values that were not sent.
#[napi(catch_unwind)]
pub fn channel_withdraw(handle: u32, ticket: f64) -> Result<f64> {
    with_member(handle, |member| member.withdraw(ticket as u64) as f64)
}

/// The ticket of a wait that is worth another look, or 0.
#[napi(catch_unwind)]
pub fn channel_next_woken(handle: u32) -> Result<f64> {
    with_member(handle, |member| member.next_woken().unwrap_or(0) as f64)
}

#[napi(catch_unwind)]
pub fn channel_set_blocking(handle: u32, blocking: bool) -> Result<()> {
    with_member(handle, |member| member.set_blocking(blocking))
}

/// Sleeps until a wait is woken, for at most `ms` and at most a second.
#[napi(catch_unwind)]
pub fn channel_block(handle: u32, ms: f64) -> Result<()> {
    let limit = Duration::from_micros(((ms * 1e3) as u64).min(1_000_000));
    with_member(handle, |member| member.block(limit))
}

#[napi(catch_unwind)]
pub fn channel_size(handle: u32) -> Result<f64> {
    with_member(handle, |member| member.channel().size() as f64)
}

#[napi(catch_unwind)]
pub fn channel_capacity(handle: u32) -> Result<f64> {
    with_member(handle, |member| match member.channel().capacity() {
        usize::MAX => f64::INFINITY,
        capacity => capacity as f64,
    })
}

#[napi(catch_unwind)]
pub fn channel_resize(handle: u32, capacity: f64) -> Result<()> {
    with_member(handle, |member| member.channel().resize(capacity as usize))
}

#[napi(catch_unwind)]
pub fn channel_close(
    handle: u32,
    #[napi(ts_arg_type = "Uint8Array")] cause: Unknown,
) -> Result<()> {
    // SAFETY: the view is unshared and the only one, and no JavaScript runs meanwhile.
    let cause = unsafe { View::unshared(cause).map_err(system)?.into_slice() };
    with_member(handle, |member| member.channel().close(cause))
}

#[napi(catch_unwind)]
pub fn channel_is_closed(handle: u32) -> Result<bool> {
    with_member(handle, |member| member.channel().is_closed())
}

/// What a closed channel was closed with, or null if it closed because its senders had gone.
#[napi(catch_unwind)]
pub fn channel_cause(handle: u32) -> Result<Option<Buffer>> {
    with_member(handle, |member| match member.channel().ending() {
        Some(Ending::Closed(cause)) => Some(cause.into()),
        _ => None,
    })
}
