//! Decides which files `--fix` may write: files named on the command line, and files in a named
//! directory.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmnsmerge::internal::{Kind, Storage, is_stdin};

/// The placeholder for standard input where a real path is expected.
pub(super) const STDIN: &str = "-";

pub(crate) struct Writable {
    storage: Arc<dyn Storage>,
    /// The real paths of the files and directories named on the command line.
    named: HashSet<PathBuf>,
    /// The name that findings use for standard input, or `None` if `-` was not on the command line.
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

    /// Returns the real path of the file that findings call `name`, or `None` if the file may not
    /// be written.
    ///
    /// The decision is based on the real path, so a symbolic link in a named directory cannot cause
    /// a write outside that directory, or in a hidden directory within it.
    pub(super) fn target(&self, name: &Path) -> Option<PathBuf> {
        if self.stdin.as_deref() == Some(name) {
            return Some(STDIN.into());
        }
        let real = self.storage.real_path(name).ok()?;
        let is_hidden = |path: &Path| {
            path.file_name().is_some_and(|file_name| file_name.as_encoded_bytes().starts_with(b"."))
        };
        let nearest = real.ancestors().find(|path| self.named.contains(*path) || is_hidden(path));
        let is_named = nearest.is_some_and(|path| self.named.contains(path));
        if is_named && self.storage.kind(&real).ok()? == Kind::File { Some(real) } else { None }
    }
}
