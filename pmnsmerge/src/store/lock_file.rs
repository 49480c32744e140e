//! The hidden lock file, `.pmns-NAME.lock`, and a single non-blocking attempt to lock it.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::FlockArg;
use nix::sys::signal::kill;
use nix::unistd::{AccessFlags, Pid, access};

use super::lock::STALE_AFTER;
use super::system::{Locked, dir_of, flock, is_inaccessible, is_still_at, nofollow_nonblock};
use super::transient::Transient;

const PREFIX: &[u8] = b".pmns-";
const SUFFIX: &[u8] = b".lock";
/// Maximum length of NAME in the lock file's name, so that the name is never too long for the file
/// system. Files whose names share a prefix of this length share a lock.
const MAX_NAME_BYTES: usize = 200;
const MAX_PID_BYTES: u64 = 16;

pub(super) struct LockFile(PathBuf);

/// The result of one attempt to take the lock.
pub(super) enum Attempt {
    Acquired(Transient),
    /// Another process holds the lock, or has just released it.
    Busy,
    /// The lock file exists, but this user cannot open it to check whether its holder is running.
    Forbidden,
    /// The lock file is stale, and no running process can be holding it.
    Abandoned,
    /// This user cannot create files in the directory.
    DirNotWritable,
}

impl LockFile {
    pub(super) fn beside(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().as_bytes();
        let name = [PREFIX, &name[..name.len().min(MAX_NAME_BYTES)], SUFFIX].concat();
        Self(dir_of(path).join(OsStr::from_bytes(&name)))
    }

    pub(super) fn path(&self) -> &Path {
        &self.0
    }

    pub(super) fn remove(&self) -> io::Result<()> {
        match fs::remove_file(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed,
        }
    }

    pub(super) fn try_acquire(&self) -> io::Result<Attempt> {
        let mut failure = Attempt::Busy;
        let held = Transient::claim(&self.0, || {
            Ok(self.lock()?.map_err(|attempt| failure = attempt).ok())
        })?;
        Ok(held.map_or(failure, Attempt::Acquired))
    }

    /// Returns the locked file, or the reason that it could not be locked.
    fn lock(&self) -> io::Result<Result<File, Attempt>> {
        match nofollow_nonblock().write(true).create_new(true).mode(0o600).open(&self.0) {
            Ok(file) => self.lock_new(file),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => self.lock_existing(),
            Err(error) if is_inaccessible(&error) => Ok(Err(Attempt::DirNotWritable)),
            Err(error) => Err(error),
        }
    }

    fn lock_new(&self, mut file: File) -> io::Result<Result<File, Attempt>> {
        grant_access_to_dir_writers(&file, dir_of(&self.0));
        Ok(match flock(&file, FlockArg::LockExclusiveNonblock)? {
            Locked::Yes if is_still_at(&file, &self.0) => Ok(file),
            Locked::Yes | Locked::ByAnother => Err(Attempt::Busy),
            // If the file system has no `flock`, creating the file is what takes the lock. The lock
            // is held even if the process ID cannot be written.
            Locked::Unsupported => {
                let _ = write!(file, "{}", std::process::id());
                Ok(file)
            }
        })
    }

    fn lock_existing(&self) -> io::Result<Result<File, Attempt>> {
        let file = match nofollow_nonblock().write(true).open(&self.0) {
            Ok(file) => file,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Err(Attempt::Busy)),
            Err(error) if is_inaccessible(&error) => return Ok(Err(self.classify_open_failure())),
            Err(error) => return Err(error),
        };
        Ok(match flock(&file, FlockArg::LockExclusiveNonblock)? {
            // The previous holder removes the file before unlocking it, so check that the file we
            // locked is still the lock file.
            Locked::Yes if is_still_at(&file, &self.0) => Ok(file),
            Locked::Unsupported if self.is_stale() && !self.holder_is_running() => {
                Err(Attempt::Abandoned)
            }
            _ => Err(Attempt::Busy),
        })
    }

    fn classify_open_failure(&self) -> Attempt {
        let is_not_regular =
            fs::symlink_metadata(&self.0).is_ok_and(|metadata| !metadata.is_file());
        if access(dir_of(&self.0), AccessFlags::W_OK).is_err() {
            Attempt::DirNotWritable
        } else if is_not_regular && self.is_stale() {
            Attempt::Abandoned
        } else {
            Attempt::Forbidden
        }
    }

    /// True if the lock file was modified more than `STALE_AFTER` ago. A time equally far in the
    /// future also counts, because the clock may have been set back.
    fn is_stale(&self) -> bool {
        let modified = fs::symlink_metadata(&self.0).and_then(|metadata| metadata.modified());
        let age = modified.map(|time| time.elapsed().unwrap_or_else(|ahead| ahead.duration()));
        age.is_ok_and(|age| age > STALE_AFTER)
    }

    /// True if the lock file contains the ID of a running process.
    fn holder_is_running(&self) -> bool {
        let mut text = String::new();
        let opened = nofollow_nonblock().read(true).open(&self.0);
        // An unreadable file is treated as having no process ID.
        let _ = opened.and_then(|file| file.take(MAX_PID_BYTES).read_to_string(&mut text));
        let holder = text.parse().ok().filter(|&pid| pid > 0).map(Pid::from_raw);
        holder.is_some_and(|holder| kill(holder, None) != Err(Errno::ESRCH))
    }
}

/// Removes `entry` if it is a lock file that nobody has locked.
pub(super) fn remove_if_abandoned(entry: &fs::DirEntry) {
    let name = entry.file_name();
    if !name.as_bytes().starts_with(PREFIX) || !name.as_bytes().ends_with(SUFFIX) {
        return;
    }
    let path = entry.path();
    let Ok(file) = nofollow_nonblock().write(true).open(&path) else { return };
    let is_free = matches!(flock(&file, FlockArg::LockExclusiveNonblock), Ok(Locked::Yes));
    if is_free && is_still_at(&file, &path) {
        // An unlocked lock file is harmless, so a failure to remove it is ignored.
        let _ = fs::remove_file(&path);
    }
}

/// Sets the owner and mode of `file` so that every user who can write to `dir` can open it. If this
/// fails, those users have to wait until the file is removed.
fn grant_access_to_dir_writers(file: &File, dir: &Path) {
    let Ok(dir) = fs::metadata(dir) else { return };
    let has_group = fchown(file, Some(dir.uid()), Some(dir.gid()))
        .or_else(|_| fchown(file, None, Some(dir.gid())))
        .is_ok();
    let write_bits = dir.mode() & if has_group { 0o022 } else { 0o002 };
    let read_bits = write_bits << 1;
    let _ = file.set_permissions(Permissions::from_mode(0o600 | read_bits | write_bits));
}
