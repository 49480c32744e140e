//! A *trace* records the file system queries made while reading a PMDA, and their results. If a git
//! revision would give the same results, the PMDA has not changed since that revision and need not be
//! read again.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pmnsmerge::internal::{Kind, Listed, Storage};
use sha1::{Digest, Sha1};

/// A storage that knows the git blob id of each file without reading it.
pub(crate) trait Snapshot: Storage {
    /// True if the file at `path` has the blob id `id`, or is not under version control.
    fn has_contents(&self, path: &Path, id: Option<&str>) -> bool;
}

#[derive(Debug)]
pub(crate) struct Trace {
    storage: Arc<dyn Storage>,
    queries: Mutex<Queries>,
}

#[derive(Debug, Default)]
struct Queries {
    kinds: HashMap<PathBuf, Option<Kind>>,
    /// The git blob id of each file, or `None` if the file was not read in full.
    contents: HashMap<PathBuf, Option<String>>,
    listings: HashMap<PathBuf, HashSet<OsString>>,
}

impl Trace {
    pub(crate) fn of(storage: &Arc<dyn Storage>) -> Arc<Self> {
        Arc::new(Self { storage: Arc::clone(storage), queries: Mutex::default() })
    }

    fn queries(&self) -> MutexGuard<'_, Queries> {
        self.queries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// True if `revision` would give the same result for every recorded query.
    ///
    /// A new file that was not read, such as an object file, makes no difference. If git converts line
    /// endings or uses another hash function, the ids never match, which only costs time.
    pub(crate) fn is_unchanged_since(&self, revision: &impl Snapshot) -> bool {
        let Queries { kinds, contents, listings } = &*self.queries();
        let has_all = |dir: &Path, names: &HashSet<OsString>| {
            revision.list(dir).is_ok_and(|old| old.iter().all(|entry| names.contains(&entry.name)))
        };
        contents.iter().all(|(path, id)| revision.has_contents(path, id.as_deref()))
            && kinds.iter().all(|(path, kind)| revision.kind(path).ok() == *kind)
            && listings.iter().all(|(dir, names)| has_all(dir, names))
    }
}

impl Storage for Trace {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        let kind = self.storage.kind(path);
        self.queries().kinds.insert(path.into(), kind.as_ref().ok().copied());
        kind
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let bytes = self.storage.read(path, limit);
        let whole = bytes.as_ref().ok().filter(|bytes| bytes.len() <= limit);
        let mut queries = self.queries();
        let id = queries.contents.entry(path.into()).or_default();
        if id.is_none() {
            *id = whole.map(|bytes| blob_id(bytes));
        }
        bytes
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        let listed = self.storage.list(dir);
        let names = listed.iter().flatten().map(|entry| entry.name.clone()).collect();
        self.queries().listings.insert(dir.into(), names);
        listed
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        self.storage.real_path(path)
    }

    fn label(&self, path: &Path) -> PathBuf {
        self.storage.label(path)
    }
}

fn blob_id(bytes: &[u8]) -> String {
    let header = format!("blob {}\0", bytes.len());
    format!("{:x}", Sha1::new().chain_update(header).chain_update(bytes).finalize())
}

#[cfg(test)]
mod tests {
    #[test]
    fn blob_id_matches_git() {
        assert_eq!(super::blob_id(b""), "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391");
    }
}
