//! Serialises the edits of a file.
//!
//! Any user who can read a file can also `flock` it, and so could block edits. The lock is
//! therefore taken on a hidden file in the same directory, which only users with write access to
//! that directory can open. A lock is never broken if the edit that holds it may still be running.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use nix::fcntl::FlockArg;
use pmns_syntax::internal::shell_word;
use pmns_syntax::text;

use super::lock_file::{Attempt, LockFile};
use super::system::{Locked, dir_of, flock, is_inaccessible, nofollow_nonblock};
use super::transient::Transient;
use super::{root_lock, temporary};
use crate::{Error, Reporter};

/// Maximum time to wait for a lock. An edit takes milliseconds, so this is normally reached only if
/// the holder has been stopped.
const MAX_WAIT: Duration = Duration::from_secs(60);
/// Time after which a lock is considered stale, if it does not appear to belong to a running edit.
pub(super) const STALE_AFTER: Duration = Duration::from_secs(5);
/// Time after which the user is told what the tool is waiting for. A queue of edits clears sooner.
const ANNOUNCE_AFTER: Duration = Duration::from_secs(4);
/// Maximum delay between attempts to take a lock.
const MAX_RETRY_DELAY: Duration = Duration::from_millis(20);

/// An exclusive advisory lock on a file, which keeps concurrent edits from overwriting each other.
///
/// Acquire the lock before reading the file, and keep it until the new contents are in place. It is
/// released when this value is dropped or the process exits. [`Edit`](crate::Edit) does this for
/// you, so you need a `Lock` only if you write a file yourself, for example with
/// [`Replacement`](crate::Replacement).
///
/// The lock excludes other users of this library, including the pmns-tools commands. It does not
/// stop readers, or other programs such as text editors.
///
/// A file called `NAME` is locked by calling `flock` on a hidden file, `.pmns-NAME.lock`, in the
/// same directory. The hidden file is removed when the value is dropped. If the user cannot create
/// files in the directory, the file itself is locked instead. If the user cannot write to the file
/// either, nothing is locked, and the error is left to the later attempt to write.
/// `Lock::default()` also locks nothing.
///
/// # Example
///
/// ```no_run
/// use std::path::Path;
///
/// use pmnsmerge::{Attributes, Lock, Replacement, Reporter};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let path = Path::new("root");
/// let mut reporter = Reporter::new("example");
///
/// let lock = Lock::acquire(path)?;
/// let text = std::fs::read_to_string(path)?.replace("60:0:1", "60:0:2");
/// let staged = Replacement::stage(path, Attributes::Like(path), &mut reporter, |out| {
///     out.write_all(text.as_bytes())
/// })?;
/// staged.commit(&mut reporter)?;
/// drop(lock);
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Default)]
pub struct Lock {
    /// The hidden lock file, in the usual case.
    _lock_file: Option<Transient>,
    /// The file itself, if the lock file could not be created.
    _locked_target: Option<File>,
    /// True if an existing lock was ignored because no running edit appeared to hold it.
    ignored_stale_lock: bool,
}

impl Lock {
    /// Locks the file at `path`, waiting up to a minute for another holder to release it.
    ///
    /// The file need not exist. The lock is not reentrant: a second call for the same file waits
    /// for the first `Lock` to be dropped, even in the same thread.
    ///
    /// Also removes any temporary files and lock files that killed edits have left in the
    /// directory.
    ///
    /// # Errors
    /// [`Error::File`] if the file is still locked after a minute, or if an I/O error such as a
    /// full disk prevents locking.
    pub fn acquire(path: &Path) -> Result<Self, Error> {
        Self::acquire_announcing(path, &mut || {})
    }

    /// Calls `announce` once if the wait turns out to be long.
    fn acquire_announcing(path: &Path, announce: &mut dyn FnMut()) -> Result<Self, Error> {
        let lock =
            Self::acquire_within(path, MAX_WAIT, announce).map_err(Error::file("lock", path))?;
        temporary::remove_abandoned_files(dir_of(path));
        root_lock::remove_if_abandoned(path);
        Ok(lock)
    }

    /// Like [`Lock::acquire`], but reports a long wait, and warns if a stale lock was ignored.
    #[doc(hidden)]
    pub fn acquire_or_warn(path: &Path, reporter: &mut Reporter) -> Result<Self, Error> {
        let lock = Self::acquire_announcing(path, &mut || {
            reporter.note(format_args!(
                "waiting for another edit of \"{}\" to finish, for at most {} s",
                text::path(path),
                (MAX_WAIT - ANNOUNCE_AFTER).as_secs()
            ));
        })?;
        if lock.ignored_stale_lock {
            reporter.warning(format_args!(
                "ignoring a stale lock on \"{}\": it is over {} s old, and no running edit holds \
                 it",
                text::path(path),
                STALE_AFTER.as_secs()
            ));
        }
        Ok(lock)
    }

    fn acquire_within(
        path: &Path,
        timeout: Duration,
        announce: &mut dyn FnMut(),
    ) -> io::Result<Self> {
        let lock_file = LockFile::beside(path);
        let mut backoff = Backoff::start(announce);
        let mut ignored_stale_lock = false;
        loop {
            let attempt = lock_file.try_acquire()?;
            match attempt {
                Attempt::Acquired(acquired) => {
                    return Ok(Self {
                        _lock_file: Some(acquired),
                        _locked_target: None,
                        ignored_stale_lock,
                    });
                }
                Attempt::DirNotWritable => return Self::acquire_in_place(path, timeout, backoff),
                Attempt::Abandoned => {
                    ignored_stale_lock = true;
                    lock_file.remove()?;
                }
                Attempt::Busy | Attempt::Forbidden => {}
            }
            if !backoff.sleep_within(timeout) {
                return Err(match attempt {
                    Attempt::Forbidden => timed_out_on_other_user(lock_file.path(), timeout),
                    _ => timed_out(lock_file.path(), timeout),
                });
            }
        }
    }

    /// Locks the file itself. This is for a directory that the user cannot write to, where no lock
    /// file can be created and the file can only be overwritten in place.
    fn acquire_in_place(
        path: &Path,
        timeout: Duration,
        mut backoff: Backoff<'_>,
    ) -> io::Result<Self> {
        let file = match nofollow_nonblock().write(true).open(path) {
            Ok(file) => file,
            // The file cannot be written either, and the attempt to write it will report why.
            Err(error) if is_inaccessible(&error) => return Ok(Self::default()),
            Err(error) => return Err(error),
        };
        while flock(&file, FlockArg::LockExclusiveNonblock)? == Locked::ByAnother {
            if backoff.sleep_within(STALE_AFTER.min(timeout)) {
                continue;
            }
            // An edit always takes an exclusive lock. If a shared lock can be taken, then only
            // readers hold the file, and they must not block the edit.
            if flock(&file, FlockArg::LockSharedNonblock)? == Locked::Yes {
                return Ok(Self {
                    _lock_file: None,
                    _locked_target: Some(file),
                    ignored_stale_lock: true,
                });
            }
            if !backoff.sleep_within(timeout) {
                return Err(timed_out(path, timeout));
            }
        }
        Ok(Self { _locked_target: Some(file), ..Self::default() })
    }
}

fn timed_out(locked: &Path, timeout: Duration) -> io::Error {
    let (locked, seconds) = (text::path(locked), timeout.as_secs());
    let message = format!(
        "another process has held the lock on \"{locked}\" for {seconds} s; try again when it has \
         finished"
    );
    io::Error::new(io::ErrorKind::TimedOut, message)
}

/// Returns the timeout error for another user's lock file, which this user cannot open to check.
fn timed_out_on_other_user(lock_file: &Path, timeout: Duration) -> io::Error {
    let lock_file = std::path::absolute(lock_file).unwrap_or_else(|_| lock_file.into());
    let message = format!(
        "timed out after {} s waiting for another user's lock; if no edit is running, run: rm {}",
        timeout.as_secs(),
        shell_word(&lock_file)
    );
    io::Error::new(io::ErrorKind::TimedOut, message)
}

/// Exponential backoff between attempts to take a lock.
struct Backoff<'a> {
    started: Instant,
    delay: Duration,
    /// The function to call after `ANNOUNCE_AFTER`, until it has been called.
    announce: Option<&'a mut dyn FnMut()>,
}

impl<'a> Backoff<'a> {
    fn start(announce: &'a mut dyn FnMut()) -> Self {
        Self {
            started: Instant::now(),
            delay: Duration::from_micros(500),
            announce: Some(announce),
        }
    }

    /// Sleeps, for longer on each call. Returns false if `limit` has elapsed since the start.
    fn sleep_within(&mut self, limit: Duration) -> bool {
        if let Some(announce) = self.announce.take_if(|_| self.started.elapsed() > ANNOUNCE_AFTER) {
            announce();
        }
        std::thread::sleep(self.delay);
        self.delay = MAX_RETRY_DELAY.min(self.delay * 2);
        self.started.elapsed() < limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn acquire_times_out_until_the_holder_is_dropped() {
        let dir = tempfile::tempdir().unwrap();
        let (path, timeout) = (dir.path().join("root"), Duration::from_millis(30));
        let first = Lock::acquire_within(&path, timeout, &mut || {}).unwrap();
        assert_eq!(
            Lock::acquire_within(&path, timeout, &mut || {}).unwrap_err().kind(),
            io::ErrorKind::TimedOut
        );
        drop(first);
        assert!(Lock::acquire_within(&path, timeout, &mut || {}).unwrap()._lock_file.is_some());
        assert_eq!(std::fs::read_dir(dir.path()).unwrap().count(), 0);
    }
}
