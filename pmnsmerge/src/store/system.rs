//! File system helpers shared by locking and replacement.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::errno::Errno;
use nix::fcntl::{FlockArg, OFlag};

use crate::load::FileId;

/// Returns the directory that contains `path`, or `.` for a bare file name.
pub(crate) fn dir_of(path: &Path) -> &Path {
    path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// True if `path` still refers to the open `file`.
pub(super) fn is_still_at(file: &File, path: &Path) -> bool {
    match (file.metadata(), fs::symlink_metadata(path)) {
        (Ok(open), Ok(named)) => FileId::of(&open) == FileId::of(&named),
        _ => false,
    }
}

/// Returns options for opening a file that another user may have created. They do not follow a
/// symbolic link, and do not block on a pipe.
pub(super) fn nofollow_nonblock() -> fs::OpenOptions {
    let mut options = File::options();
    options.custom_flags((OFlag::O_NOFOLLOW | OFlag::O_NONBLOCK).bits());
    options
}

/// True if `error` means that the file system does not support the operation. This checks the error
/// number, because the `ErrorKind` of these errors differs between Rust releases.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    // On some file systems, macOS fails a sync with ENOTTY.
    let errnos = [
        Errno::ENOLCK,
        Errno::ENOSYS,
        Errno::ENOTSUP,
        Errno::EOPNOTSUPP,
        Errno::EINVAL,
        Errno::ENOTTY,
    ];
    match error.raw_os_error() {
        Some(number) => errnos.contains(&Errno::from_raw(number)),
        // On a system without any support for extended attributes, the error has no number.
        None => error.kind() == io::ErrorKind::Unsupported,
    }
}

/// True if `error` means that this user cannot open or create a regular file at the path. Transient
/// errors, such as a full disk or too many open files, do not count, because they may have cleared
/// by the time that the tool writes.
pub(super) fn is_inaccessible(error: &io::Error) -> bool {
    let errnos = [
        Errno::EACCES,
        Errno::EPERM,
        Errno::EROFS,
        Errno::ENOENT,
        Errno::ENOTDIR,
        Errno::EISDIR,
        Errno::ENAMETOOLONG,
        // `nofollow_nonblock` gives one of these three errors for a symbolic link or a pipe.
        Errno::ELOOP,
        Errno::EMLINK,
        Errno::ENXIO,
    ];
    error.raw_os_error().is_some_and(|number| errnos.contains(&Errno::from_raw(number)))
}

/// The result of an attempt to lock a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Locked {
    /// The lock was acquired, and lasts until the file is closed.
    Yes,
    /// Another process holds the lock.
    ByAnother,
    /// The file system does not support `flock`.
    Unsupported,
}

/// Tries to lock `file` with flock(2).
pub fn flock(file: &File, kind: FlockArg) -> io::Result<Locked> {
    use std::os::fd::AsRawFd;
    #[allow(deprecated, reason = "`Flock` panics if the file system refuses to unlock")]
    let result = nix::fcntl::flock(file.as_raw_fd(), kind);
    match result {
        Ok(()) => Ok(Locked::Yes),
        Err(Errno::EWOULDBLOCK | Errno::EINTR) => Ok(Locked::ByAnother),
        Err(errno) if is_unsupported(&errno.into()) => Ok(Locked::Unsupported),
        Err(errno) => Err(errno.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unsupported_operations_are_distinguished_from_other_errors() {
        let unsupported = |errno: Errno| is_unsupported(&errno.into());
        assert!([Errno::ENOLCK, Errno::ENOSYS, Errno::EOPNOTSUPP].into_iter().all(unsupported));
        assert!(is_unsupported(&io::ErrorKind::Unsupported.into()));
        assert!(![Errno::ENOSPC, Errno::EIO, Errno::EACCES].into_iter().any(unsupported));
    }
}
