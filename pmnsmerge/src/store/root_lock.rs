//! Removes a `root.lock` that a killed pmnsrebuild left behind.
//!
//! `root.lock` is PCP's own lock file, and the code that acquires it is in pmnsrebuild. Only the
//! cleanup is in this crate, because every edit performs it.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use nix::fcntl::FlockArg;

use super::system::{Locked, flock, is_still_at, nofollow_nonblock};

/// The suffix that marks the contents of a lock file as written by our tools. The holder of such a
/// file keeps a `flock` on it for as long as it runs.
pub const OURS: &str = " pmns-tools\n";

/// Returns the path of PCP's lock file for `namespace`.
pub fn path_for(namespace: &Path) -> PathBuf {
    let mut path = namespace.as_os_str().to_owned();
    path.push(".lock");
    path.into()
}

/// Removes the lock file of `namespace` if one of our tools created it and was then killed.
pub fn remove_if_abandoned(namespace: &Path) {
    const MAX_TEXT_BYTES: u64 = 64;
    let path = path_for(namespace);
    let Ok(file) = nofollow_nonblock().read(true).write(true).open(&path) else { return };
    let mut text = String::new();
    let is_abandoned = (&file).take(MAX_TEXT_BYTES).read_to_string(&mut text).is_ok()
        && text.ends_with(OURS)
        && matches!(flock(&file, FlockArg::LockExclusiveNonblock), Ok(Locked::Yes))
        && is_still_at(&file, &path);
    if is_abandoned {
        // Ignore a failure: the lock will eventually be treated as stale.
        let _ = fs::remove_file(&path);
    }
}
