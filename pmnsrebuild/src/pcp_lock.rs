//! `root.lock`, the lock of PCP's `lockpmns`: a file that exists while someone holds it.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use pmns_syntax::text;
use pmnsmerge::{Error, Lock, Replacement, Reporter};

/// PCP's lock holds the id of a helper that has already exited, so only age shows that it is stale.
const STALE_AFTER: Duration = Duration::from_secs(120);
const PAUSE: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub(crate) struct PcpLock {
    path: PathBuf,
    /// Kept open, so that no other file can get its inode.
    file: File,
}

impl PcpLock {
    pub(crate) fn path_for(namespace: &Path) -> PathBuf {
        let mut path = namespace.as_os_str().to_owned();
        path.push(".lock");
        path.into()
    }

    pub(crate) fn acquire(namespace: &Path, reporter: &mut Reporter) -> Result<Self, Error> {
        let path = Self::path_for(namespace);
        let mut watched: Option<(Identity, Instant)> = None;
        loop {
            let Ok(held) = fs::symlink_metadata(&path) else {
                match Self::create(&path) {
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                    created => return created.map_err(Error::file("create", &path)),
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
            if age > STALE_AFTER {
                break_stale(&path, identity, age, reporter)?;
            } else {
                std::thread::sleep(PAUSE);
            }
        }
    }

    fn create(path: &Path) -> io::Result<Self> {
        // A signal from here on would leave the lock behind.
        Replacement::hold_off_signals();
        let lock = Self { path: path.into(), file: File::create_new(path)? };
        writeln!(&lock.file, "{}", std::process::id())?;
        Ok(lock)
    }
}

impl Drop for PcpLock {
    /// If someone has taken the lock over, the file is theirs and stays.
    fn drop(&mut self) {
        if self.file.metadata().is_ok_and(|ours| Identity::of(&ours).is_at(&self.path)) {
            // A lock that cannot be removed goes stale in time.
            let _ = fs::remove_file(&self.path);
        }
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

fn break_stale(
    path: &Path,
    stale: Identity,
    age: Duration,
    reporter: &mut Reporter,
) -> Result<(), Error> {
    // Of several who find it stale, only one may remove it: the next file here is a live lock.
    let _turn = Lock::acquire(path)?;
    if stale.is_at(path) {
        fs::remove_file(path).map_err(Error::file("remove the stale lock", path))?;
        reporter.warning(format_args!(
            "taking over \"{}\", which is {} s old",
            text::path(path),
            age.as_secs()
        ));
    }
    Ok(())
}
