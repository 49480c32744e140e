//! Clears a `root.lock` that a killed pmnsrebuild left behind.
//!
//! pmnsrebuild owns PCP's lock. Only this part is here, because every edit clears such leftovers.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use nix::fcntl::FlockArg;

use super::system::{Locked, flock, is_at, no_follow_no_wait};

/// Ends the text of a lock file whose holder keeps a `flock` on it for as long as it lives.
pub const OURS: &str = " pmns-tools\n";

/// The lock file of `namespace`.
pub fn path_for(namespace: &Path) -> PathBuf {
    let mut path = namespace.as_os_str().to_owned();
    path.push(".lock");
    path.into()
}

/// Removes the lock of `namespace` if one of our tools made it and was killed.
pub fn remove_if_abandoned(namespace: &Path) {
    const MAX_TEXT_BYTES: u64 = 64;
    let path = path_for(namespace);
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
