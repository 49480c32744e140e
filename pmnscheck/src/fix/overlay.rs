//! The disk as it would be with the fixes made so far.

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
    /// By real path.
    drafts: Mutex<BTreeMap<PathBuf, Draft>>,
}

/// The disk as it was when the files were read, whatever has happened to them since.
#[derive(Debug)]
struct Before(Arc<Overlay>);

/// A file with fixes that are not written yet.
#[derive(Debug)]
pub(super) struct Draft {
    /// What findings call it.
    pub(super) name: PathBuf,
    /// None if the file changed while it was being checked.
    pub(super) original: Option<Vec<u8>>,
    pub(super) bytes: Vec<u8>,
    /// How many findings of each rule were mended.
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
        Arc::new(Before(Arc::clone(self)))
    }

    /// Reads `path`, but takes what `choose` gives of its draft, if it has one.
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

    /// Mends `findings` in `file`, whose real path is `target`. Says whether the text has changed.
    pub(super) fn fix(&self, target: &Path, file: &SourceFile, findings: &[&Finding]) -> bool {
        let mut drafts = self.drafts();
        let draft = drafts.entry(target.into()).or_insert_with(|| {
            let bytes = self.disk.read(target, MAX_INPUT_BYTES).unwrap_or_default();
            let is_as_checked = bytes.len() == file.size()
                && [SourceFile::new("", bytes.clone()), SourceFile::prose("", bytes.clone())]
                    .iter()
                    .any(|again| again.bytes() == file.bytes());
            let original = is_as_checked.then(|| bytes.clone());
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

impl Storage for Before {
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
