//! Installing the Perl or Python form of an agent moves its `pmns` and `domain.h` to `*.save`. The
//! next Install starts by moving them back, and so this reads the folder as if it had.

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
    /// The paths that stand for their `*.save`.
    moved: Vec<PathBuf>,
}

/// The names in `folder` that Install would restore.
pub(crate) fn saved_names(dir: &Path, storage: &dyn Storage) -> Vec<&'static str> {
    let is_saved = |name: &&str| storage.kind(&saved(&dir.join(name))).ok() == Some(Kind::File);
    SAVED.into_iter().filter(is_saved).collect()
}

/// `loader`, but with the files of `folder` that have these `names` restored.
pub(crate) fn restoring(loader: &Loader, dir: &Path, names: &[&str]) -> Loader {
    if names.is_empty() {
        return loader.clone();
    }
    let moved = names.iter().map(|name| dir.join(name)).collect();
    loader.reading_from(Arc::new(Restored { storage: Arc::clone(loader.storage()), moved }))
}

fn saved(path: &Path) -> PathBuf {
    let mut saved = path.as_os_str().to_owned();
    saved.push(".save");
    saved.into()
}

impl Restored {
    fn source(&self, path: &Path) -> PathBuf {
        if self.moved.contains(&plain(path)) { saved(path) } else { path.into() }
    }
}

impl Storage for Restored {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        self.storage.kind(&self.source(path))
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.storage.read(&self.source(path), limit)
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        self.storage.list(dir)
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        self.storage.real_path(&self.source(path))
    }

    fn label(&self, path: &Path) -> PathBuf {
        self.storage.label(&self.source(path))
    }
}
