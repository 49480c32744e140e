//! A [`Storage`] that overlays the fixes made so far on the files on disk.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmns_syntax::{Finding, SourceFile};
use pmnsmerge::internal::{Kind, Listed, Storage, is_stdin};

use super::apply::{Applied, apply};
use super::writable::STDIN;

#[derive(Debug)]
pub(crate) struct Overlay {
    pub(super) disk: Arc<dyn Storage>,
    /// The files being fixed, keyed by real path.
    drafts: Mutex<BTreeMap<PathBuf, Draft>>,
}

/// A [`Storage`] that returns the original contents of the fixed files, even if they have since
/// changed on disk.
#[derive(Debug)]
struct Originals(Arc<Overlay>);

/// A file with fixes that have not been written yet.
#[derive(Debug)]
pub(super) struct Draft {
    /// The file's name as it appears in findings.
    pub(super) name: PathBuf,
    /// The contents before any fix, or `None` if the file changed while it was being checked.
    pub(super) original: Option<Vec<u8>>,
    pub(super) bytes: Vec<u8>,
    /// The number of findings fixed, by rule name.
    pub(super) fixed: BTreeMap<&'static str, usize>,
}

impl Overlay {
    pub(crate) fn new(disk: Arc<dyn Storage>) -> Self {
        Self { disk, drafts: Mutex::default() }
    }

    pub(super) fn drafts(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Draft>> {
        self.drafts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn before(self: &Arc<Self>) -> Arc<dyn Storage> {
        Arc::new(Originals(Arc::clone(self)))
    }

    /// Returns the contents that `choose` selects from the draft of `path`. Reads from disk if
    /// there is no draft, or if `choose` returns `None`.
    fn read_with(
        &self,
        path: &Path,
        limit: usize,
        choose: fn(&Draft) -> Option<&Vec<u8>>,
    ) -> io::Result<Vec<u8>> {
        let real = if is_stdin(path) { Ok(STDIN.into()) } else { self.disk.real_path(path) };
        let drafted = real.ok().and_then(|real| choose(self.drafts().get(&real)?).cloned());
        drafted.map_or_else(|| self.disk.read(path, limit), Ok)
    }

    /// Applies the fixes of `findings` to `file`, whose real path is `target`. Returns true if the
    /// text changed.
    pub(super) fn fix(&self, target: &Path, file: &SourceFile, findings: &[&Finding]) -> bool {
        let mut drafts = self.drafts();
        let draft = drafts.entry(target.into()).or_insert_with(|| {
            let bytes = self.disk.read(target, MAX_INPUT_BYTES).unwrap_or_default();
            let is_unchanged = bytes.len() == file.size()
                && [SourceFile::new("", bytes.clone()), SourceFile::prose("", bytes.clone())]
                    .iter()
                    .any(|reread| reread.bytes() == file.bytes());
            let original = if is_unchanged { Some(bytes.clone()) } else { None };
            Draft { name: file.name().into(), original, bytes, fixed: BTreeMap::new() }
        });
        if draft.original.is_none() {
            return false;
        }
        let Applied { bytes, fixed } = apply(&draft.bytes, file, findings);
        if bytes == draft.bytes {
            return false;
        }
        draft.bytes = bytes;
        fixed.into_iter().for_each(|rule| *draft.fixed.entry(rule.name()).or_default() += 1);
        true
    }
}

impl Storage for Overlay {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        self.disk.kind(path)
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.read_with(path, limit, |draft| Some(&draft.bytes))
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        self.disk.list(dir)
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        self.disk.real_path(path)
    }
}

impl Storage for Originals {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        self.0.kind(path)
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.0.read_with(path, limit, |draft| draft.original.as_ref())
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        self.0.list(dir)
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        self.0.real_path(path)
    }
}
