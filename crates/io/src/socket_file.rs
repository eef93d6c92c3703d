//! The file that a Unix listener leaves at its path.

use std::fs::{self, Metadata};
use std::path::{self, PathBuf};

/// Removes the file when dropped, unless another has taken its place.
pub(crate) struct SocketFile {
    /// Absolute, since the working directory may change.
    path: PathBuf,
    identity: (u64, u64),
}

impl SocketFile {
    /// `None` for a name that is no file, such as one in Linux's abstract namespace.
    pub(crate) fn at(path: &str) -> Option<Self> {
        let path = path::absolute(path).ok()?;
        Some(Self { identity: identity(&fs::symlink_metadata(&path).ok()?), path })
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|now| identity(&now) == self.identity) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(unix)]
fn identity(file: &Metadata) -> (u64, u64) {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

#[cfg(windows)]
fn identity(file: &Metadata) -> (u64, u64) {
    (0, std::os::windows::fs::MetadataExt::creation_time(file))
}
