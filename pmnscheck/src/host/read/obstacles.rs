//! Finds the missing and leftover files that make Install scripts fail or wait.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pmnsmerge::Loader;
use pmnsmerge::internal::root_lock;
use pmnsrebuild::internal::dir::Dir;
use pmnsrebuild::internal::may_be_starting;

/// An Install script holds `root.lock` for a few seconds. PCP's own scripts wait two minutes for it.
const MAX_ROOT_LOCK_AGE: Duration = Duration::from_secs(120);
/// The start script holds its lock while it runs all the pending Install scripts.
const MAX_UPDATE_LOCK_AGE: Duration = Duration::from_secs(3600);

#[derive(Debug)]
pub(crate) struct Obstacles {
    /// The path of `stdpmid`, if it is missing or empty although its sources are there.
    pub(crate) missing_stdpmid: Option<PathBuf>,
    pub(crate) old_root_lock: Option<PathBuf>,
    /// A `pmda.auto.update` that no start script holds.
    pub(crate) leftover_update_lock: Option<PathBuf>,
}

impl Obstacles {
    pub(super) fn find(namespace: &Path, loader: &Loader) -> Self {
        let dir = Dir::of(namespace);
        let stdpmid = dir.join("stdpmid");
        let has_sources =
            dir.members("stdpmid.", &**loader.storage()).is_ok_and(|sources| !sources.is_empty());
        let has_stdpmid = fs::metadata(&stdpmid).is_ok_and(|file| file.len() > 0);
        // The lock's directory depends on the version of PCP.
        let mut update_locks = ["PCP_PMDAS_DIR", "PCP_TMPFILE_DIR"].into_iter().filter_map(|key| {
            Some(Path::new(&loader.settings().get(key)?).join("pmda.auto.update"))
        });
        let is_leftover = |age| age > MAX_UPDATE_LOCK_AGE || !may_be_starting();
        Self {
            missing_stdpmid: (has_sources && !has_stdpmid).then_some(stdpmid),
            old_root_lock: Some(root_lock::path_for(namespace))
                .filter(|lock| age_of(lock).is_some_and(|age| age > MAX_ROOT_LOCK_AGE)),
            leftover_update_lock: update_locks.find(|lock| age_of(lock).is_some_and(is_leftover)),
        }
    }
}

/// Returns `None` if there is no such file.
fn age_of(path: &Path) -> Option<Duration> {
    Some(fs::symlink_metadata(path).ok()?.modified().ok()?.elapsed().unwrap_or_default())
}
