//! Makes the edits of one file take turns.
//!
//! Anyone who may read a file may lock it. So the lock is on a hidden file beside it, which only
//! those who may write to the folder can open.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nix::fcntl::FlockArg;
use nix::unistd::{AccessFlags, access};
use pmns_syntax::text;

use super::signals::Transient;
use super::system::{Locked, flock, folder_of, is_at, warily};
use super::{pcp_lock, temporary};
use crate::{Error, Reporter};

/// An edit takes milliseconds, so only a stopped holder is waited for this long.
const MAX_WAIT: Duration = Duration::from_secs(60);
/// The wait where nothing shows that the holder is an edit, and alive.
const MAX_BLIND_WAIT: Duration = Duration::from_secs(5);
const MAX_PAUSE: Duration = Duration::from_millis(20);
/// Files whose names agree this far share a lock, so that the lock's own name is never too long.
const MAX_NAME_BYTES: usize = 200;

/// The turn of this process at a file that is about to be read and replaced.
/// It ends with this value or the process.
#[derive(Debug, Default)]
pub struct Lock {
    _beside: Option<Transient>,
    _in_place: Option<File>,
    /// Whether the turn was taken from a holder that may be alive.
    was_forced: bool,
}

/// How one attempt at the lock file ended.
enum Attempt {
    Held(Transient),
    Busy,
    /// The file is there, but the file system has no locks, or this user cannot open it.
    MaybeBusy,
    /// No file can be made in the folder.
    Closed,
}

impl Lock {
    /// Waits for the turn of this process, and clears away what a killed edit has left.
    ///
    /// # Errors
    /// If the turn does not come within a minute.
    pub fn acquire(path: &Path) -> Result<Self, Error> {
        let lock = Self::acquire_within(path, MAX_WAIT).map_err(Error::file("lock", path))?;
        temporary::sweep(folder_of(path));
        pcp_lock::remove_if_abandoned(path);
        Ok(lock)
    }

    /// The same, with a warning if another edit may be under way.
    #[doc(hidden)]
    pub fn acquire_or_warn(path: &Path, reporter: &mut Reporter) -> Result<Self, Error> {
        let lock = Self::acquire(path)?;
        if lock.was_forced {
            reporter.warning(format_args!(
                "\"{}\" has seemed locked for {} s, and nothing shows by whom; going on",
                text::path(path),
                MAX_BLIND_WAIT.as_secs()
            ));
        }
        Ok(lock)
    }

    fn acquire_within(path: &Path, wait: Duration) -> io::Result<Self> {
        let lock_file = lock_file_of(path);
        let mut waiting = Waiting::start();
        let mut was_forced = false;
        loop {
            match attempt(&lock_file)? {
                Attempt::Held(held) => {
                    return Ok(Self { _beside: Some(held), _in_place: None, was_forced });
                }
                Attempt::Closed => return Self::in_place(path),
                Attempt::MaybeBusy if age(&lock_file).is_some_and(|age| age > MAX_BLIND_WAIT) => {
                    was_forced = true;
                    if fs::remove_file(&lock_file).is_err() {
                        return Ok(Self { was_forced, ..Self::default() });
                    }
                }
                Attempt::Busy | Attempt::MaybeBusy => {}
            }
            if !waiting.pause_within(wait) {
                let (lock_file, seconds) = (text::path(&lock_file), wait.as_secs());
                let message = format!("another process has held \"{lock_file}\" for {seconds} s");
                return Err(io::Error::new(io::ErrorKind::TimedOut, message));
            }
        }
    }

    /// In a closed folder the file can only be overwritten, and only it can be locked.
    /// A mere reader may hold that lock, so the wait is short and ends in no failure.
    fn in_place(path: &Path) -> io::Result<Self> {
        let Ok(file) = warily().write(true).open(path) else { return Ok(Self::default()) };
        let mut waiting = Waiting::start();
        while flock(&file, FlockArg::LockExclusiveNonblock)? == Locked::ByAnother {
            if !waiting.pause_within(MAX_BLIND_WAIT) {
                return Ok(Self { was_forced: true, ..Self::default() });
            }
        }
        Ok(Self { _in_place: Some(file), ..Self::default() })
    }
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

fn lock_file_of(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_bytes();
    let name = [b".pmns-", &name[..name.len().min(MAX_NAME_BYTES)], b".lock"].concat();
    folder_of(path).join(OsStr::from_bytes(&name))
}

/// A time in the future counts too: the clock may have been set back.
fn age(path: &Path) -> Option<Duration> {
    let modified = fs::symlink_metadata(path).ok()?.modified().ok()?;
    Some(modified.elapsed().unwrap_or_else(|ahead| ahead.duration()))
}

fn attempt(lock_file: &Path) -> io::Result<Attempt> {
    let mut otherwise = Attempt::Busy;
    let held = Transient::claim(lock_file, || {
        let (file, is_new) = match warily().write(true).create_new(true).mode(0o200).open(lock_file)
        {
            Ok(file) => (file, true),
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                otherwise = Attempt::Closed;
                return Ok(None);
            }
            Err(_) => match warily().write(true).open(lock_file) {
                Ok(file) => (file, false),
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                Err(_) => {
                    let is_open = access(folder_of(lock_file), AccessFlags::W_OK).is_ok();
                    otherwise = if is_open { Attempt::MaybeBusy } else { Attempt::Closed };
                    return Ok(None);
                }
            },
        };
        if is_new {
            open_to_writers(&file, folder_of(lock_file));
        }
        Ok(match flock(&file, FlockArg::LockExclusiveNonblock)? {
            // The holder before us removes the file before it lets go.
            Locked::Yes => is_at(&file, lock_file).then_some(file),
            Locked::ByAnother => None,
            // With no locks, to have made the file is to hold it.
            Locked::Unsupported => {
                otherwise = Attempt::MaybeBusy;
                is_new.then_some(file)
            }
        })
    })?;
    Ok(held.map_or(otherwise, Attempt::Held))
}

/// Lets those open `file` who may write to `folder`. If that fails they wait for it to go.
fn open_to_writers(file: &File, folder: &Path) {
    let Ok(folder) = fs::metadata(folder) else { return };
    let has_group = fchown(file, Some(folder.uid()), Some(folder.gid()))
        .or_else(|_| fchown(file, None, Some(folder.gid())))
        .is_ok();
    let shared = if has_group { 0o022 } else { 0o002 };
    let _ = file.set_permissions(Permissions::from_mode(0o200 | folder.mode() & shared));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_is_bounded_and_ends_with_the_holder() {
        let folder = tempfile::tempdir().unwrap();
        let (path, wait) = (folder.path().join("root"), Duration::from_millis(30));
        let first = Lock::acquire_within(&path, wait).unwrap();
        assert_eq!(Lock::acquire_within(&path, wait).unwrap_err().kind(), io::ErrorKind::TimedOut);
        drop(first);
        assert!(Lock::acquire_within(&path, wait).unwrap()._beside.is_some());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
