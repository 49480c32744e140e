//! Which files may be written: those that were named, and those in a folder that was.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmnsmerge::internal::{Kind, Storage, is_stdin};

/// Stands for standard input among real paths.
pub(super) const STDIN: &str = "-";

pub(crate) struct Writable {
    storage: Arc<dyn Storage>,
    /// The real paths of what was named.
    named: HashSet<PathBuf>,
    /// What findings call standard input, if that was named.
    stdin: Option<PathBuf>,
}

impl Writable {
    pub(crate) fn new<'p>(
        paths: impl Iterator<Item = &'p PathBuf>,
        storage: Arc<dyn Storage>,
    ) -> Self {
        let (stdin, others): (Vec<_>, Vec<_>) = paths.partition(|path| is_stdin(path));
        let named = others.into_iter().filter_map(|path| storage.real_path(path).ok()).collect();
        Self { named, stdin: stdin.first().map(|path| storage.label(path)), storage }
    }

    pub(crate) fn has_stdin(&self) -> bool {
        self.stdin.is_some()
    }

    /// The real path of the file that findings call `name`; none if it may not be written.
    /// So a link in a folder leads to no file outside it, nor into a hidden folder within it.
    pub(super) fn target(&self, name: &Path) -> Option<PathBuf> {
        if self.stdin.as_deref() == Some(name) {
            return Some(STDIN.into());
        }
        let real = self.storage.real_path(name).ok()?;
        let is_hidden = |path: &Path| {
            path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."))
        };
        let nearest = real.ancestors().find(|path| self.named.contains(*path) || is_hidden(path));
        let is_named = nearest.is_some_and(|path| self.named.contains(path));
        (is_named && self.storage.kind(&real).ok()? == Kind::File).then_some(real)
    }
}
