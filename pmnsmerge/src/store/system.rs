//! Questions to the file system that the locks and the replacement both ask.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::errno::Errno;
use nix::fcntl::{FlockArg, OFlag};

use crate::load::FileId;

pub(crate) fn dir_of(path: &Path) -> &Path {
    path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` still names the open `file`.
pub(super) fn is_at(file: &File, path: &Path) -> bool {
    match (file.metadata(), fs::symlink_metadata(path)) {
        (Ok(open), Ok(named)) => FileId::of(&open) == FileId::of(&named),
        _ => false,
    }
}

/// Options that follow no link and wait for no pipe: someone else may have made the file.
pub(super) fn no_follow_no_wait() -> fs::OpenOptions {
    let mut options = File::options();
    options.custom_flags((OFlag::O_NOFOLLOW | OFlag::O_NONBLOCK).bits());
    options
}

/// Whether `error` says that the file system lacks a feature. This goes by the number, because
/// the `ErrorKind` of these errors differs between releases of Rust.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    // macOS answers a sync with ENOTTY on some file systems.
    let lacks = [
        Errno::ENOLCK,
        Errno::ENOSYS,
        Errno::ENOTSUP,
        Errno::EOPNOTSUPP,
        Errno::EINVAL,
        Errno::ENOTTY,
    ];
    match error.raw_os_error() {
        Some(number) => lacks.contains(&Errno::from_raw(number)),
        // A system that has no extended attributes at all gives no number.
        None => error.kind() == io::ErrorKind::Unsupported,
    }
}

/// Whether `error` says that there is no such file to be had for this user. A full disk or a lack
/// of descriptors is no such error: it may be over by the time that the tool writes.
pub(super) fn is_lack_of_access(error: &io::Error) -> bool {
    let lacks = [
        Errno::EACCES,
        Errno::EPERM,
        Errno::EROFS,
        Errno::ENOENT,
        Errno::ENOTDIR,
        Errno::EISDIR,
        Errno::ENAMETOOLONG,
        // These three are the answers for a link and for a pipe.
        Errno::ELOOP,
        Errno::EMLINK,
        Errno::ENXIO,
    ];
    error.raw_os_error().is_some_and(|number| lacks.contains(&Errno::from_raw(number)))
}

/// How an attempt to lock a file ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Locked {
    /// The lock lasts until the file is closed.
    Yes,
    /// Another process holds the lock.
    ByAnother,
    /// The file system has no locks.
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
    fn a_missing_feature_is_told_from_a_fault() {
        let lacks = |errno: Errno| is_unsupported(&errno.into());
        assert!([Errno::ENOLCK, Errno::ENOSYS, Errno::EOPNOTSUPP].into_iter().all(lacks));
        assert!(is_unsupported(&io::ErrorKind::Unsupported.into()));
        assert!(![Errno::ENOSPC, Errno::EIO, Errno::EACCES].into_iter().any(lacks));
    }
}
