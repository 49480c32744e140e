//! The temporary file that a replacement is written to. Its writer keeps it locked, so one that
//! is not locked was left by a process that was killed.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::FlockArg;
use nix::sys::signal::kill;
use nix::unistd::Pid;

use super::system::{Locked, flock, is_at, no_follow_no_wait};

/// The leading dot keeps the name out of `root_*`.
const PREFIX: &str = ".pmns-";
const SUFFIX: &str = ".tmp";
const MAX_NAMES: u32 = 1000;

#[derive(Debug)]
pub(super) struct Temporary {
    pub(super) path: PathBuf,
    pub(super) file: File,
}

impl Temporary {
    /// The `tempfile` crate would make the path absolute, which fails for a user who may work in
    /// the folder but not pass through those above it.
    pub(super) fn create(dir: &Path, mode: u32) -> io::Result<Self> {
        for attempt in 0..MAX_NAMES {
            let path = dir.join(format!("{PREFIX}{}-{attempt}{SUFFIX}", std::process::id()));
            let file = match File::options().write(true).create_new(true).mode(mode).open(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                opened => opened?,
            };
            // Until it is locked, another edit may sweep the file away.
            match flock(&file, FlockArg::LockExclusiveNonblock) {
                Ok(Locked::ByAnother) => drop(fs::remove_file(&path)),
                _ if is_at(&file, &path) => return Ok(Self { path, file }),
                _ => {}
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    }
}

/// Removes the temporary files and the lock files in `folder` whose holders are gone. What stays does no harm.
pub(super) fn sweep(dir: &Path) {
    for entry in fs::read_dir(dir).into_iter().flatten().flatten() {
        super::lock_file::remove_if_abandoned(&entry);
        let Some(writer) = writer_of(&entry.file_name()) else { continue };
        let path = entry.path();
        let file = no_follow_no_wait().read(true).open(&path);
        let is_abandoned = match file.as_ref().map(|file| flock(file, FlockArg::LockSharedNonblock))
        {
            Ok(Ok(Locked::Yes)) => file.as_ref().is_ok_and(|file| is_at(file, &path)),
            Ok(Ok(Locked::ByAnother)) => false,
            _ => kill(writer, None) == Err(Errno::ESRCH),
        };
        if is_abandoned {
            let _ = fs::remove_file(&path);
        }
    }
}

fn writer_of(name: &OsStr) -> Option<Pid> {
    let numbers = name.to_str()?.strip_prefix(PREFIX)?.strip_suffix(SUFFIX)?;
    let (pid, attempt) = numbers.split_once('-')?;
    attempt.parse::<u32>().ok()?;
    pid.parse().ok().map(Pid::from_raw)
}
