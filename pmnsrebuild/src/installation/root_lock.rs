//! `root.lock`, the lock file that PCP's `lockpmns` uses. The lock is held for as long as the file
//! exists.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use nix::fcntl::FlockArg;
use nix::time::{ClockId, clock_gettime};
use pmns_syntax::text;
use pmnsmerge::internal::root_lock::{OURS, path_for, remove_if_abandoned};
use pmnsmerge::internal::{Locked, Transient, flock, reason};
use pmnsmerge::{Error, Lock, Reporter};

/// The age at which a lock is considered stale. PCP's lock file contains the ID of a helper process
/// that has already exited, so age is the only sign of staleness.
const STALE_AFTER: Duration = Duration::from_secs(120);
/// The time after which the user is told what the tool is waiting for.
const ANNOUNCE_AFTER: Duration = Duration::from_secs(2);
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// PCP's lock on a namespace, held until this value is dropped.
#[derive(Debug)]
pub(crate) struct PcpLock {
    _held: Option<Transient>,
}

impl PcpLock {
    /// Acquires the lock, waiting until it is released or becomes stale.
    pub(crate) fn acquire(namespace: &Path, reporter: &mut Reporter) -> Result<Self, Error> {
        let path = path_for(namespace);
        let mut watched: Option<(LockFileId, Instant)> = None;
        let mut announce_at = Some(Instant::now() + ANNOUNCE_AFTER);
        loop {
            remove_if_abandoned(namespace);
            let Ok(metadata) = fs::symlink_metadata(&path) else {
                match Transient::claim(&path, || create(&path)) {
                    Ok(None) => continue,
                    Ok(held) => return Ok(Self { _held: held }),
                    Err(error) => return Err(Error::file("create", &path)(error)),
                }
            };
            let identity = LockFileId::of(&metadata);
            let (_, since) = *watched.insert(
                watched
                    .filter(|(known, _)| *known == identity)
                    .unwrap_or((identity, Instant::now())),
            );
            // If the clock was set back, the lock's timestamp is in the future. So the age is at
            // least the time spent waiting for this lock file.
            let age = identity
                .modified
                .and_then(|time| time.elapsed().ok())
                .unwrap_or_default()
                .max(since.elapsed());
            // A lock from before the last boot, as a power cut leaves, has no holder. Waiting for it
            // could take longer than systemd allows for starting pmcd.
            let stale_after = uptime().map_or(STALE_AFTER, |uptime| uptime.min(STALE_AFTER));
            if age <= stale_after {
                if announce_at.take_if(|time| *time <= Instant::now()).is_some() {
                    reporter.note(format_args!(
                        "waiting for the lock \"{}\", which an Install or Remove script or another \
                         rebuild may be holding; it will be taken over as stale in {} s",
                        text::path(&path),
                        (STALE_AFTER - age).as_secs()
                    ));
                }
                std::thread::sleep(POLL_INTERVAL);
                continue;
            }
            // Several processes may find the lock stale, but only one may remove it. A second
            // removal would delete the live lock that has replaced the stale one.
            let _takeover_lock = Lock::acquire(namespace)?;
            if !identity.is_at(&path) {
                continue;
            }
            let stale =
                format!("the stale lock \"{}\" ({} seconds old)", text::path(&path), age.as_secs());
            if let Err(error) = fs::remove_file(&path) {
                reporter.warning(format_args!(
                    "ignoring {stale}, which cannot be removed: {}",
                    reason(&error)
                ));
                return Ok(Self { _held: None });
            }
            reporter.warning(format_args!("taking over {stale}"));
        }
    }
}

/// Returns the time since the system was booted.
fn uptime() -> Option<Duration> {
    clock_gettime(ClockId::CLOCK_MONOTONIC).ok().map(Duration::from)
}

/// Creates the lock file, or returns `None` if it already exists. Mode 0600 prevents other users
/// from taking a `flock` on the file, which would make it look as if its holder were still alive.
fn create(path: &Path) -> io::Result<Option<File>> {
    let mut file = match File::options().write(true).create_new(true).mode(0o600).open(path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(None),
        opened => opened?,
    };
    let is_locked = matches!(flock(&file, FlockArg::LockExclusive), Ok(Locked::Yes));
    // Ignore a failed write, such as on a full disk: the file's existence is what holds the lock.
    let text = format!("{}{}", std::process::id(), if is_locked { OURS } else { "\n" });
    let _ = file.write_all(text.as_bytes());
    Ok(Some(file))
}

/// Distinguishes successive lock files at the same path. The inode number alone is not enough,
/// because inode numbers are reused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct LockFileId {
    inode: u64,
    modified: Option<SystemTime>,
}

impl LockFileId {
    fn of(metadata: &Metadata) -> Self {
        Self { inode: metadata.ino(), modified: metadata.modified().ok() }
    }

    fn is_at(self, path: &Path) -> bool {
        fs::symlink_metadata(path).is_ok_and(|now| Self::of(&now) == self)
    }
}
