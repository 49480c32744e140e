//! The temporary file that a replacement is written to.
//!
//! The writer keeps the file locked, so an unlocked temporary file must have been left by a process
//! that was killed.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::FlockArg;
use nix::sys::signal::kill;
use nix::unistd::Pid;

use super::system::{Locked, flock, is_still_at, nofollow_nonblock};

/// The leading dot keeps the name from matching the pattern `root_*`.
const PREFIX: &str = ".pmns-";
const SUFFIX: &str = ".tmp";
const MAX_ATTEMPTS: u32 = 1000;

#[derive(Debug)]
pub(super) struct Temporary {
    pub(super) path: PathBuf,
    pub(super) file: File,
}

impl Temporary {
    /// Creates and locks a temporary file in `dir`.
    ///
    /// This does not use the `tempfile` crate, which makes the path absolute. That fails for a user
    /// who has access to the working directory but not to its ancestors.
    pub(super) fn create(dir: &Path, mode: u32) -> io::Result<Self> {
        for attempt in 0..MAX_ATTEMPTS {
            let path = dir.join(format!("{PREFIX}{}-{attempt}{SUFFIX}", std::process::id()));
            let file = match File::options().write(true).create_new(true).mode(mode).open(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                opened => opened?,
            };
            // Until the file is locked, another edit may take it for abandoned and remove it.
            match flock(&file, FlockArg::LockExclusiveNonblock) {
                Ok(Locked::ByAnother) => drop(fs::remove_file(&path)),
                _ if is_still_at(&file, &path) => return Ok(Self { path, file }),
                _ => {}
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    }
}

/// Removes the temporary files and lock files in `dir` whose processes have exited. Errors are
/// ignored, because leftover files are harmless.
pub(super) fn remove_abandoned_files(dir: &Path) {
    for entry in fs::read_dir(dir).into_iter().flatten().flatten() {
        super::lock_file::remove_if_abandoned(&entry);
        let Some(writer) = writer_pid(&entry.file_name()) else { continue };
        let path = entry.path();
        let file = nofollow_nonblock().read(true).open(&path);
        let is_abandoned = match file.as_ref().map(|file| flock(file, FlockArg::LockSharedNonblock))
        {
            Ok(Ok(Locked::Yes)) => file.as_ref().is_ok_and(|file| is_still_at(file, &path)),
            Ok(Ok(Locked::ByAnother)) => false,
            _ => kill(writer, None) == Err(Errno::ESRCH),
        };
        if is_abandoned {
            let _ = fs::remove_file(&path);
        }
    }
}

/// Returns the process ID in a temporary file's name, or `None` if `name` is not such a name.
fn writer_pid(name: &OsStr) -> Option<Pid> {
    let numbers = name.to_str()?.strip_prefix(PREFIX)?.strip_suffix(SUFFIX)?;
    let (pid, attempt) = numbers.split_once('-')?;
    attempt.parse::<u32>().ok()?;
    pid.parse().ok().map(Pid::from_raw)
}
