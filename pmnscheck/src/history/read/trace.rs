//! A *trace* records what was read of an agent. If a revision would give the same answers, the
//! agent is as it was there, and need not be read again.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pmnsmerge::internal::{Kind, Listed, Storage};
use sha1::{Digest, Sha1};

use super::revision::Revision;

#[derive(Debug)]
pub(crate) struct Trace {
    storage: Arc<dyn Storage>,
    answers: Mutex<Answers>,
}

#[derive(Debug, Default)]
struct Answers {
    kinds: HashMap<PathBuf, Option<Kind>>,
    /// The id that git would give each file; none for one that has not been read whole.
    contents: HashMap<PathBuf, Option<String>>,
    listings: HashMap<PathBuf, HashSet<OsString>>,
}

impl Trace {
    pub(crate) fn of(storage: &Arc<dyn Storage>) -> Arc<Self> {
        Arc::new(Self { storage: Arc::clone(storage), answers: Mutex::default() })
    }

    fn answers(&self) -> MutexGuard<'_, Answers> {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A new file that was not read, such as an object file, makes no difference. Where git
    /// converts line ends or has other ids, nothing agrees, which only costs time.
    pub(crate) fn agrees_with(&self, revision: &Revision) -> bool {
        let Answers { kinds, contents, listings } = &*self.answers();
        let has_all = |dir: &Path, names: &HashSet<OsString>| {
            revision.list(dir).is_ok_and(|old| old.iter().all(|it| names.contains(&it.name)))
        };
        contents.iter().all(|(path, id)| revision.has_contents(path, id.as_deref()))
            && kinds.iter().all(|(path, kind)| revision.kind(path).ok() == *kind)
            && listings.iter().all(|(dir, names)| has_all(dir, names))
    }
}

impl Storage for Trace {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        let kind = self.storage.kind(path);
        self.answers().kinds.insert(path.into(), kind.as_ref().ok().copied());
        kind
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let bytes = self.storage.read(path, limit);
        let whole = bytes.as_ref().ok().filter(|bytes| bytes.len() <= limit);
        let mut answers = self.answers();
        let id = answers.contents.entry(path.into()).or_default();
        if id.is_none() {
            *id = whole.map(|bytes| blob_id(bytes));
        }
        bytes
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        let listed = self.storage.list(dir);
        let names = listed.iter().flatten().map(|entry| entry.name.clone()).collect();
        self.answers().listings.insert(dir.into(), names);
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
    let heading = format!("blob {}\0", bytes.len());
    format!("{:x}", Sha1::new().chain_update(heading).chain_update(bytes).finalize())
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_id_is_the_one_that_git_gives() {
        assert_eq!(super::blob_id(b""), "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391");
    }
}
