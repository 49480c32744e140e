//! Installing the Perl or Python version of a PMDA renames its `pmns` and `domain.h` to `*.save`.
//! The next Install starts by renaming them back, so this module reads the directory as if that had
//! already happened.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmnsmerge::Loader;
use pmnsmerge::internal::{Kind, Listed, Storage};

use crate::source::walk::plain;

const SAVED: [&str; 2] = ["pmns", "domain.h"];

#[derive(Debug)]
struct Restored {
    storage: Arc<dyn Storage>,
    /// The paths that are redirected to their `*.save` copy.
    redirected: Vec<PathBuf>,
}

/// Returns the names of the files in `dir` that Install would restore.
pub(crate) fn saved_names(dir: &Path, storage: &dyn Storage) -> Vec<&'static str> {
    let is_saved = |name: &&str| storage.kind(&saved(&dir.join(name))).ok() == Some(Kind::File);
    SAVED.into_iter().filter(is_saved).collect()
}

/// Returns a copy of `loader` that reads the files `names` in `dir` from their `*.save` copy.
pub(crate) fn restoring(loader: &Loader, dir: &Path, names: &[&str]) -> Loader {
    if names.is_empty() {
        return loader.clone();
    }
    let redirected = names.iter().map(|name| dir.join(name)).collect();
    loader.reading_from(Arc::new(Restored { storage: Arc::clone(loader.storage()), redirected }))
}

fn saved(path: &Path) -> PathBuf {
    let mut saved = path.as_os_str().to_owned();
    saved.push(".save");
    saved.into()
}

impl Restored {
    fn resolve(&self, path: &Path) -> PathBuf {
        if self.redirected.contains(&plain(path)) { saved(path) } else { path.into() }
    }
}

impl Storage for Restored {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        self.storage.kind(&self.resolve(path))
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.storage.read(&self.resolve(path), limit)
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        self.storage.list(dir)
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        self.storage.real_path(&self.resolve(path))
    }

    fn label(&self, path: &Path) -> PathBuf {
        self.storage.label(&self.resolve(path))
    }
}
