//! The disk as it would be with the fixes made so far.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmns_syntax::{Finding, SourceFile};
use pmnsmerge::{Kind, Listed, Storage, is_stdin};

use super::apply::{Applied, apply};
use super::reach::STDIN;

#[derive(Debug)]
pub(crate) struct Overlay {
    pub(super) disk: Arc<dyn Storage>,
    /// By real path.
    drafts: Mutex<BTreeMap<PathBuf, Draft>>,
}

/// A file with fixes that are not written yet.
#[derive(Debug)]
pub(super) struct Draft {
    /// What findings call it.
    pub(super) name: PathBuf,
    /// None if the file changed while it was being checked.
    pub(super) original: Option<Vec<u8>>,
    pub(super) bytes: Vec<u8>,
    /// How many findings of each rule were mended.
    pub(super) mended: BTreeMap<&'static str, usize>,
}

impl Overlay {
    pub(crate) fn new(disk: Arc<dyn Storage>) -> Self {
        Self { disk, drafts: Mutex::default() }
    }

    pub(super) fn drafts(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Draft>> {
        self.drafts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Mends `findings` in `file`, whose real path is `target`. Says whether the text has changed.
    pub(super) fn mend(&self, target: &Path, file: &SourceFile, findings: &[&Finding]) -> bool {
        let mut drafts = self.drafts();
        let draft = drafts.entry(target.into()).or_insert_with(|| {
            let bytes = self.disk.read(target, MAX_INPUT_BYTES).unwrap_or_default();
            let is_as_checked = bytes.len() == file.size()
                && [SourceFile::new("", bytes.clone()), SourceFile::prose("", bytes.clone())]
                    .iter()
                    .any(|again| again.bytes() == file.bytes());
            let original = is_as_checked.then(|| bytes.clone());
            Draft { name: file.name().into(), original, bytes, mended: BTreeMap::new() }
        });
        if draft.original.is_none() {
            return false;
        }
        let Applied { bytes, mended } = apply(&draft.bytes, file, findings);
        if bytes == draft.bytes {
            return false;
        }
        draft.bytes = bytes;
        mended.into_iter().for_each(|rule| *draft.mended.entry(rule.name()).or_default() += 1);
        true
    }
}

impl Storage for Overlay {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        self.disk.kind(path)
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let real = if is_stdin(path) { Ok(STDIN.into()) } else { self.disk.real_path(path) };
        let drafted = real.ok().and_then(|real| Some(self.drafts().get(&real)?.bytes.clone()));
        drafted.map_or_else(|| self.disk.read(path, limit), Ok)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<Listed>> {
        self.disk.list(folder)
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        self.disk.real_path(path)
    }
}
