//! `root.lock`, the lock of PCP's `lockpmns`: a file that exists while someone holds it.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use nix::fcntl::FlockArg;
use pmns_syntax::text;
use pmnsmerge::internal::root_lock::{OURS, path_for, remove_if_abandoned};
use pmnsmerge::internal::{Locked, Transient, flock, reason};
use pmnsmerge::{Error, Lock, Reporter};

/// PCP's lock holds the id of a helper that has already exited, so only age shows that it is stale.
const STALE_AFTER: Duration = Duration::from_secs(120);
const PAUSE: Duration = Duration::from_millis(20);

/// PCP's lock on a namespace, held until this value is dropped.
#[derive(Debug)]
pub(crate) struct PcpLock {
    _held: Option<Transient>,
}

impl PcpLock {
    /// Waits until the lock is free, or stale.
    pub(crate) fn acquire(namespace: &Path, reporter: &mut Reporter) -> Result<Self, Error> {
        let path = path_for(namespace);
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
