//! Makes the edits of one file take turns.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg, OFlag};

use crate::Error;
use crate::load::FileId;

/// An edit takes milliseconds, so only a stopped or foreign holder is waited for this long.
const MAX_WAIT: Duration = Duration::from_secs(60);
const MAX_PAUSE: Duration = Duration::from_millis(20);

/// A `flock` on a file that is about to be read and replaced. It ends with this value or the process.
#[derive(Debug)]
pub struct Lock {
    _held: Option<Flock<File>>,
}

impl Lock {
    /// Waits for the turn of this process. A file that is missing or unreadable needs no lock,
    /// since nothing can be read from it that could go stale.
    ///
    /// # Errors
    /// If the turn does not come within a minute, or the file system has no locks.
    pub fn acquire(path: &Path) -> Result<Self, Error> {
        Self::acquire_within(path, MAX_WAIT).map_err(Error::file("lock", path))
    }

    fn acquire_within(path: &Path, wait: Duration) -> io::Result<Self> {
        let start = Instant::now();
        let mut pause = Duration::from_micros(500);
        let mut needs_write_access = false;
        loop {
            let mut options = File::options();
            options.read(true).write(needs_write_access).custom_flags(OFlag::O_NONBLOCK.bits());
            let file = match options.open(path) {
                Ok(file) => file,
                Err(_) if !needs_write_access && is_out_of_reach(path) => {
                    return Ok(Self { _held: None });
                }
                Err(error) => return Err(error),
            };
            match Flock::lock(file, FlockArg::LockExclusiveNonblock) {
                // The holder before us may have put a new file at this path.
                Ok(held) if is_at(&held, path)? => return Ok(Self { _held: Some(held) }),
                Ok(_) | Err((_, Errno::EWOULDBLOCK | Errno::EINTR)) => {}
                // NFS locks only what is open for writing.
                Err((_, Errno::EBADF)) if !needs_write_access => needs_write_access = true,
                Err((_, errno)) => return Err(errno.into()),
            }
            if start.elapsed() >= wait {
                let message = format!(
                    "another process has held it for {} s; `lslocks` shows which",
                    wait.as_secs()
                );
                return Err(io::Error::new(io::ErrorKind::TimedOut, message));
            }
            std::thread::sleep(pause);
            pause = MAX_PAUSE.min(pause * 2);
        }
    }
}

fn is_out_of_reach(path: &Path) -> bool {
    nix::unistd::access(path, nix::unistd::AccessFlags::R_OK).is_err()
}

fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let held = FileId::of(&file.metadata()?);
    Ok(fs::metadata(path).is_ok_and(|now| FileId::of(&now) == held))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_is_bounded_and_ends_with_the_holder() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let wait = Duration::from_millis(30);
        let first = Lock::acquire_within(file.path(), wait).unwrap();
        assert_eq!(
            Lock::acquire_within(file.path(), wait).unwrap_err().kind(),
            io::ErrorKind::TimedOut
        );
        drop(first);
        assert!(Lock::acquire_within(file.path(), wait).unwrap()._held.is_some());
    }
}
