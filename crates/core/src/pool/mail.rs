//! What the scheduler tells a party, as the kinds of the frames in its mailbox.

// To the party that submitted the job with this token. Each job ends with exactly one of the first
// four, unless its cancellation removed it from the queue.
/// The payload is the job's value.
pub const RETURNED: u32 = 0;
/// The payload is the job's error.
pub const THREW: u32 = 1;
/// The job's worker has died, or none could start. The payload is the cause.
pub const LOST: u32 = 2;
/// The pool stopped before the job began.
pub const REFUSED: u32 = 3;
/// The job is a stream, whose values follow.
pub const STREAMING: u32 = 4;
/// The payload is one value of a stream.
pub const YIELDED: u32 = 5;

// To the worker that runs the job with this token. The payload is the submitting party.
pub const CANCEL: u32 = 6;
/// The stream's reader has made room.
pub const CREDIT: u32 = 7;

// To the owner. The token is a worker's party.
/// Start this worker.
pub const START: u32 = 8;
/// The worker has been told to cancel a job. The payload is that job's party and token.
pub const CANCELING: u32 = 9;
/// The worker has work left besides jobs.
pub const BUSY: u32 = 10;
/// That work has ended.
pub const IDLE: u32 = 11;
/// A job has left the queue, which the owner asked to hear of.
pub const ROOM: u32 = 12;

/// Every constant that JavaScript repeats, for its tests to check.
pub const LAYOUT: &[(&str, u32)] = &[
    ("RETURNED", RETURNED),
    ("THREW", THREW),
    ("LOST", LOST),
    ("REFUSED", REFUSED),
    ("STREAMING", STREAMING),
    ("YIELDED", YIELDED),
    ("CANCEL", CANCEL),
    ("CREDIT", CREDIT),
    ("START", START),
    ("CANCELING", CANCELING),
    ("BUSY", BUSY),
    ("IDLE", IDLE),
    ("ROOM", ROOM),
    ("JOB_HEAD", super::JOB_HEAD as u32),
];
