//! The hidden file `.pmns-NAME.lock`, and one attempt to lock it.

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

use super::lock::MAX_BLIND_WAIT;
use super::system::{Locked, dir_of, flock, is_at, is_lack_of_access, no_follow_no_wait};
use super::transient::Transient;

const PREFIX: &[u8] = b".pmns-";
const SUFFIX: &[u8] = b".lock";
/// Files whose names agree this far share a lock, so that the lock's own name is never too long.
const MAX_NAME_BYTES: usize = 200;
const MAX_PID_BYTES: u64 = 16;

pub(super) struct LockFile(PathBuf);

/// How an attempt ended.
pub(super) enum Attempt {
    Held(Transient),
    Busy,
    /// The file is there, and this user may not open it to see whether its holder is alive.
    Forbidden,
    /// The file is old, and no process that is running can be its holder.
    Abandoned,
    /// This user can make no file in the folder.
    DirClosed,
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

    pub(super) fn attempt(&self) -> io::Result<Attempt> {
        let mut failed = Attempt::Busy;
        let held = Transient::claim(&self.0, || {
            Ok(self.lock()?.map_err(|attempt| failed = attempt).ok())
        })?;
        Ok(held.map_or(failed, Attempt::Held))
    }

    /// The file once it is locked, or else why it is not.
    fn lock(&self) -> io::Result<Result<File, Attempt>> {
        match no_follow_no_wait().write(true).create_new(true).mode(0o600).open(&self.0) {
            Ok(file) => self.lock_new(file),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => self.lock_existing(),
            Err(error) if is_lack_of_access(&error) => Ok(Err(Attempt::DirClosed)),
            Err(error) => Err(error),
        }
    }

    fn lock_new(&self, mut file: File) -> io::Result<Result<File, Attempt>> {
        open_to_writers(&file, dir_of(&self.0));
        Ok(match flock(&file, FlockArg::LockExclusiveNonblock)? {
            Locked::Yes if is_at(&file, &self.0) => Ok(file),
            Locked::Yes | Locked::ByAnother => Err(Attempt::Busy),
            // With no locks, to have made the file is to hold it, whether or not its text fits.
            Locked::Unsupported => {
                let _ = write!(file, "{}", std::process::id());
                Ok(file)
            }
        })
    }

    fn lock_existing(&self) -> io::Result<Result<File, Attempt>> {
        let file = match no_follow_no_wait().write(true).open(&self.0) {
            Ok(file) => file,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Err(Attempt::Busy)),
            Err(error) if is_lack_of_access(&error) => return Ok(Err(self.why_not_opened())),
            Err(error) => return Err(error),
        };
        Ok(match flock(&file, FlockArg::LockExclusiveNonblock)? {
            // The holder before us removes the file before it lets go.
            Locked::Yes if is_at(&file, &self.0) => Ok(file),
            Locked::Unsupported if self.is_old() && !self.names_a_live_process() => {
                Err(Attempt::Abandoned)
            }
            _ => Err(Attempt::Busy),
        })
    }

    fn why_not_opened(&self) -> Attempt {
        let is_no_file = fs::symlink_metadata(&self.0).is_ok_and(|found| !found.is_file());
        if access(dir_of(&self.0), AccessFlags::W_OK).is_err() {
            Attempt::DirClosed
        } else if is_no_file && self.is_old() {
            Attempt::Abandoned
        } else {
            Attempt::Forbidden
        }
    }

    /// A time in the future counts too: the clock may have been set back.
    fn is_old(&self) -> bool {
        let modified = fs::symlink_metadata(&self.0).and_then(|found| found.modified());
        let age = modified.map(|time| time.elapsed().unwrap_or_else(|ahead| ahead.duration()));
        age.is_ok_and(|age| age > MAX_BLIND_WAIT)
    }

    fn names_a_live_process(&self) -> bool {
        let mut text = String::new();
        let opened = no_follow_no_wait().read(true).open(&self.0);
        // A file that cannot be read names none.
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
    let Ok(file) = no_follow_no_wait().write(true).open(&path) else { return };
    let is_free = matches!(flock(&file, FlockArg::LockExclusiveNonblock), Ok(Locked::Yes));
    if is_free && is_at(&file, &path) {
        // One that stays does no harm.
        let _ = fs::remove_file(&path);
    }
}

/// Lets those open `file` who may write to `folder`. If that fails they wait for it to go.
fn open_to_writers(file: &File, dir: &Path) {
    let Ok(dir) = fs::metadata(dir) else { return };
    let has_group = fchown(file, Some(dir.uid()), Some(dir.gid()))
        .or_else(|_| fchown(file, None, Some(dir.gid())))
        .is_ok();
    let may_write = dir.mode() & if has_group { 0o022 } else { 0o002 };
    let may_read = may_write << 1;
    let _ = file.set_permissions(Permissions::from_mode(0o600 | may_read | may_write));
}
