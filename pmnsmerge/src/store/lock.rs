//! Makes the edits of one file take turns.
//!
//! Anyone who may read a file may lock it. So the lock is on a hidden file beside it, which only
//! those who may write to the folder can open. A turn is never taken from an edit that may be alive.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use nix::fcntl::FlockArg;
use pmns_syntax::internal::shell_word;
use pmns_syntax::text;

use super::lock_file::{Attempt, LockFile};
use super::system::{Locked, dir_of, flock, is_lack_of_access, no_follow_no_wait};
use super::transient::Transient;
use super::{root_lock, temporary};
use crate::{Error, Reporter};

/// An edit takes milliseconds, so only a stopped holder is waited for this long.
const MAX_WAIT: Duration = Duration::from_secs(60);
/// The wait for a holder that shows no sign of being an edit, and alive.
pub(super) const MAX_BLIND_WAIT: Duration = Duration::from_secs(5);
const MAX_PAUSE: Duration = Duration::from_millis(20);

/// The turn of this process at a file that is about to be read and replaced.
/// It ends with this value or the process.
#[derive(Debug, Default)]
pub struct Lock {
    _beside: Option<Transient>,
    _in_place: Option<File>,
    /// Whether a lock was passed over that no live edit seemed to hold.
    was_forced: bool,
}

impl Lock {
    /// Waits for the turn of this process, and clears away what a killed edit has left.
    ///
    /// # Errors
    /// If the turn does not come within a minute, or the system cannot make the lock.
    pub fn acquire(path: &Path) -> Result<Self, Error> {
        let lock = Self::acquire_within(path, MAX_WAIT).map_err(Error::file("lock", path))?;
        temporary::sweep(dir_of(path));
        root_lock::remove_if_abandoned(path);
        Ok(lock)
    }

    /// The same, with a warning if a lock was passed over.
    #[doc(hidden)]
    pub fn acquire_or_warn(path: &Path, reporter: &mut Reporter) -> Result<Self, Error> {
        let lock = Self::acquire(path)?;
        if lock.was_forced {
            reporter.warning(format_args!(
                "\"{}\" has seemed locked for {} s, but by no edit that is running; going on",
                text::path(path),
                MAX_BLIND_WAIT.as_secs()
            ));
        }
        Ok(lock)
    }

    fn acquire_within(path: &Path, wait: Duration) -> io::Result<Self> {
        let lock_file = LockFile::beside(path);
        let mut waiting = Waiting::start();
        let mut was_forced = false;
        loop {
            let attempt = lock_file.attempt()?;
            match attempt {
                Attempt::Held(held) => {
                    return Ok(Self { _beside: Some(held), _in_place: None, was_forced });
                }
                Attempt::DirClosed => return Self::in_place(path, wait),
                Attempt::Abandoned => {
                    was_forced = true;
                    lock_file.remove()?;
                }
                Attempt::Busy | Attempt::Forbidden => {}
            }
            if !waiting.pause_within(wait) {
                return Err(match attempt {
                    Attempt::Forbidden => never_released(lock_file.path(), wait),
                    _ => timed_out(lock_file.path(), wait),
                });
            }
        }
    }

    /// In a closed folder the file can only be overwritten, and only it can be locked.
    fn in_place(path: &Path, wait: Duration) -> io::Result<Self> {
        let file = match no_follow_no_wait().write(true).open(path) {
            Ok(file) => file,
            // Then nothing can be written either, and the attempt will say why.
            Err(error) if is_lack_of_access(&error) => return Ok(Self::default()),
            Err(error) => return Err(error),
        };
        let mut waiting = Waiting::start();
        while flock(&file, FlockArg::LockExclusiveNonblock)? == Locked::ByAnother {
            if waiting.pause_within(MAX_BLIND_WAIT.min(wait)) {
                continue;
            }
            // No edit is content with a shared lock, so only readers hold this one.
            if flock(&file, FlockArg::LockSharedNonblock)? == Locked::Yes {
                return Ok(Self { _beside: None, _in_place: Some(file), was_forced: true });
            }
            if !waiting.pause_within(wait) {
                return Err(timed_out(path, wait));
            }
        }
        Ok(Self { _in_place: Some(file), ..Self::default() })
    }
}

fn timed_out(locked: &Path, wait: Duration) -> io::Error {
    let (locked, seconds) = (text::path(locked), wait.as_secs());
    let message = format!("another edit has held \"{locked}\" for {seconds} s");
    io::Error::new(io::ErrorKind::TimedOut, message)
}

fn never_released(lock_file: &Path, wait: Duration) -> io::Error {
    let lock_file = std::path::absolute(lock_file).unwrap_or_else(|_| lock_file.into());
    let message = format!(
        "another user's lock has stood for {} s; if no edit is running, run: rm {}",
        wait.as_secs(),
        shell_word(&lock_file)
    );
    io::Error::new(io::ErrorKind::TimedOut, message)
}

struct Waiting {
    since: Instant,
    pause: Duration,
}

impl Waiting {
    fn start() -> Self {
        Self { since: Instant::now(), pause: Duration::from_micros(500) }
    }

    /// Sleeps, a little longer each time. False once `limit` has passed.
    fn pause_within(&mut self, limit: Duration) -> bool {
        std::thread::sleep(self.pause);
        self.pause = MAX_PAUSE.min(self.pause * 2);
        self.since.elapsed() < limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_is_bounded_and_ends_with_the_holder() {
        let dir = tempfile::tempdir().unwrap();
        let (path, wait) = (dir.path().join("root"), Duration::from_millis(30));
        let first = Lock::acquire_within(&path, wait).unwrap();
        assert_eq!(Lock::acquire_within(&path, wait).unwrap_err().kind(), io::ErrorKind::TimedOut);
        drop(first);
        assert!(Lock::acquire_within(&path, wait).unwrap()._beside.is_some());
        assert_eq!(std::fs::read_dir(dir.path()).unwrap().count(), 0);
    }
}
