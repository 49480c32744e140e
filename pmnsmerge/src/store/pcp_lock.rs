//! `root.lock`, the lock of PCP's `lockpmns`: a file that exists while someone holds it.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use nix::fcntl::FlockArg;
use pmns_syntax::text;

use super::signals::Transient;
use super::system::{Locked, flock, is_at, no_follow_no_wait};
use crate::error::reason;
use crate::{Error, Lock, Reporter};

/// Ends the text of a lock file whose holder keeps a `flock` on it for as long as it lives.
const OURS: &str = " pmns-tools\n";
/// PCP's lock holds the id of a helper that has already exited, so only age shows that it is stale.
const STALE_AFTER: Duration = Duration::from_secs(120);
const PAUSE: Duration = Duration::from_millis(20);

/// PCP's lock on a namespace, held until this value is dropped.
#[derive(Debug)]
pub struct PcpLock {
    _held: Option<Transient>,
}

impl PcpLock {
    /// The lock file of `namespace`.
    pub fn path_for(namespace: &Path) -> PathBuf {
        let mut path = namespace.as_os_str().to_owned();
        path.push(".lock");
        path.into()
    }

    /// Waits until the lock is free, or stale.
    pub fn acquire(namespace: &Path, reporter: &mut Reporter) -> Result<Self, Error> {
        let path = Self::path_for(namespace);
        let mut watched: Option<(Identity, Instant)> = None;
        loop {
            remove_if_abandoned(namespace);
            let Ok(held) = fs::symlink_metadata(&path) else {
                match Transient::claim(&path, || create(&path)) {
                    Ok(None) => continue,
                    Ok(held) => return Ok(Self { _held: held }),
                    Err(error) => return Err(Error::file("create", &path)(error)),
                }
            };
            let identity = Identity::of(&held);
            let (_, since) = *watched.insert(
                watched
                    .filter(|(known, _)| *known == identity)
                    .unwrap_or((identity, Instant::now())),
            );
            // A lock from the future, after the clock was set back, ages while it is watched.
            let age = identity
                .modified
                .and_then(|time| time.elapsed().ok())
                .unwrap_or_default()
                .max(since.elapsed());
            if age <= STALE_AFTER {
                std::thread::sleep(PAUSE);
                continue;
            }
            // Of several who find it stale, only one may remove it: the next file is a live lock.
            let _turn = Lock::acquire(namespace)?;
            if !identity.is_at(&path) {
                continue;
            }
            let stale = format!("\"{}\", which is {} s old", text::path(&path), age.as_secs());
            if let Err(error) = fs::remove_file(&path) {
                reporter.warning(format_args!("passing over {stale}: {}", reason(&error)));
                return Ok(Self { _held: None });
            }
            reporter.warning(format_args!("taking over {stale}"));
        }
    }
}

/// None if the file exists. Its mode keeps others from locking it, and so from seeming its holder.
fn create(path: &Path) -> io::Result<Option<File>> {
    let mut file = match File::options().write(true).create_new(true).mode(0o600).open(path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(None),
        opened => opened?,
    };
    let is_locked = matches!(flock(&file, FlockArg::LockExclusive), Ok(Locked::Yes));
    // The file is the lock, whether or not there is room for its text.
    let text = format!("{}{}", std::process::id(), if is_locked { OURS } else { "\n" });
    let _ = file.write_all(text.as_bytes());
    Ok(Some(file))
}

/// Removes the lock of `namespace` if one of our tools made it and was killed.
pub(super) fn remove_if_abandoned(namespace: &Path) {
    const MAX_TEXT_BYTES: u64 = 64;
    let path = PcpLock::path_for(namespace);
    let Ok(file) = no_follow_no_wait().read(true).write(true).open(&path) else { return };
    let mut text = String::new();
    let is_abandoned = (&file).take(MAX_TEXT_BYTES).read_to_string(&mut text).is_ok()
        && text.ends_with(OURS)
        && matches!(flock(&file, FlockArg::LockExclusiveNonblock), Ok(Locked::Yes))
        && is_at(&file, &path);
    if is_abandoned {
        // A lock that cannot be removed goes stale in time.
        let _ = fs::remove_file(&path);
    }
}

/// One lock file among those that come and go under the name. Inode numbers alone are reused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Identity {
    inode: u64,
    modified: Option<SystemTime>,
}

impl Identity {
    fn of(metadata: &Metadata) -> Self {
        Self { inode: metadata.ino(), modified: metadata.modified().ok() }
    }

    fn is_at(self, path: &Path) -> bool {
        fs::symlink_metadata(path).is_ok_and(|now| Self::of(&now) == self)
    }
}
