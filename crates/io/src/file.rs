//! Files. Every call may block, so each is a job on another thread.
//!
//! Reads and writes name their position, and the system's own cursor is never used. A job whose
//! result is thrown away has therefore changed nothing about where the next one reads.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Seek, Write};
#[cfg(unix)]
use std::os::unix::fs::{FileExt, OpenOptionsExt};
#[cfg(windows)]
use std::os::windows::fs::FileExt;
use std::sync::{Arc, PoisonError, RwLock};

use millrace_core::{Frame, frame};

use crate::error::coded;
use crate::event::DONE;

/// How to open a file.
#[derive(Default)]
pub struct Access {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub create: bool,
    pub exclusive: bool,
    pub truncate: bool,
    /// The permissions of a new file, before the umask. Windows has none.
    pub mode: u32,
}

/// One job. Its result is the bytes for `Read`, a native-endian `f64` for `Write` and `Size`, and
/// otherwise nothing.
pub enum Request {
    Open(String, Access),
    /// One system call, so it may bring fewer. None is the end of the file.
    Read {
        at: u64,
        len: usize,
    },
    /// One system call, so it may take fewer. With no position, it appends.
    Write {
        at: Option<u64>,
        bytes: Vec<u8>,
    },
    Size,
    Truncate(u64),
    Sync {
        data_only: bool,
    },
    /// Waits for the jobs that are running.
    Close,
}

/// A file that jobs share. It is empty before `Open` and after `Close`.
#[derive(Clone, Default)]
pub(crate) struct File(Arc<RwLock<Option<fs::File>>>);

impl File {
    pub(crate) fn perform(&self, request: Request, token: u32) -> io::Result<Frame> {
        let done = |payload: &[u8]| Frame::try_new(frame::recycling(), DONE, token, payload);
        let number = |value: u64| done(&(value as f64).to_ne_bytes());
        match request {
            Request::Open(path, access) => _ = self.replace(Some(open(&path, &access)?)),
            Request::Read { at, len } => {
                return Frame::try_build(frame::recycling(), DONE, token, len, |room| {
                    self.with(|file| read_at(file, room, at))
                });
            }
            Request::Write { at, bytes } => {
                return match self.with(|file| write_at(file, &bytes, at))? {
                    0 => Err(ErrorKind::WriteZero.into()),
                    count => number(count as u64),
                };
            }
            Request::Size => return number(self.with(fs::File::metadata)?.len()),
            Request::Truncate(size) => self.with(|file| file.set_len(size))?,
            Request::Sync { data_only: true } => self.with(fs::File::sync_data)?,
            Request::Sync { data_only: false } => self.with(fs::File::sync_all)?,
            Request::Close => self.replace(None).map_or(Ok(()), close)?,
        }
        done(&[])
    }

    fn replace(&self, file: Option<fs::File>) -> Option<fs::File> {
        std::mem::replace(&mut self.0.write().unwrap_or_else(PoisonError::into_inner), file)
    }

    fn with<T>(&self, mut call: impl FnMut(&fs::File) -> io::Result<T>) -> io::Result<T> {
        let file = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let file = file.as_ref().ok_or_else(|| coded("EBADF", "the file is not open".into()))?;
        loop {
            match call(file) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
    }
}

fn open(path: &str, access: &Access) -> io::Result<fs::File> {
    let mut options = OpenOptions::new();
    options.read(access.read).write(access.write).append(access.append);
    options.create(access.create).create_new(access.exclusive).truncate(access.truncate);
    // Opening a pipe would otherwise wait for its other end, and nothing could cancel that.
    #[cfg(unix)]
    options.mode(access.mode).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY);
    // Windows would refuse a directory as it does a file that the user may not touch.
    #[cfg(windows)]
    if !access.exclusive && std::path::Path::new(path).is_dir() {
        return Err(is_a_directory());
    }
    let mut file = options.open(path)?;
    if file.metadata()?.is_dir() {
        return Err(is_a_directory());
    }
    if file.stream_position().is_err() {
        let reason = "it is a pipe or a terminal; open it with node:fs and adapt that stream";
        return Err(coded("ESPIPE", reason.into()));
    }
    Ok(file)
}

fn is_a_directory() -> io::Error {
    coded("EISDIR", "it is a directory".into())
}

fn read_at(file: &fs::File, room: &mut [u8], at: u64) -> io::Result<usize> {
    #[cfg(unix)]
    return file.read_at(room, at);
    #[cfg(windows)]
    return file.seek_read(room, at);
}

fn write_at(mut file: &fs::File, bytes: &[u8], at: Option<u64>) -> io::Result<usize> {
    let Some(at) = at else { return file.write(bytes) };
    #[cfg(unix)]
    return file.write_at(bytes, at);
    #[cfg(windows)]
    return file.seek_write(bytes, at);
}

/// A network file system may report a failed write only here, which dropping would hide.
#[cfg(unix)]
fn close(file: fs::File) -> io::Result<()> {
    // SAFETY: the descriptor is open, and `into_raw_fd` leaves this call its only owner.
    if unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) } == 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    if error.kind() == ErrorKind::Interrupted { Ok(()) } else { Err(error) }
}

#[cfg(windows)]
fn close(file: fs::File) -> io::Result<()> {
    drop(file);
    Ok(())
}
