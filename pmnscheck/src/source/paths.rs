//! Helpers for paths.

use std::path::{Path, PathBuf};

use pmns_syntax::text;
use pmnsmerge::Loader;
use pmnsmerge::internal::{Kind, Storage, is_stdin};

pub(crate) fn is_dir(path: &Path, loader: &Loader) -> bool {
    !is_stdin(path)
        && !path.as_os_str().is_empty()
        && loader.storage().kind(path).is_ok_and(|kind| kind == Kind::Dir)
}

/// Returns the path of `file` relative to the top of its git repository, or `None` if the file is not
/// in a repository.
pub(crate) fn path_from_top(file: &Path, storage: &dyn Storage) -> Option<PathBuf> {
    let (here, file) = (storage.real_path(Path::new("")).ok()?, storage.real_path(file).ok()?);
    let is_top = |dir: &&Path| file.starts_with(dir) && storage.kind(&dir.join(".git")).is_ok();
    let top = here.ancestors().chain(file.ancestors()).find(is_top)?;
    file.strip_prefix(top).ok().map(PathBuf::from)
}

/// Formats a directory for a message. The empty path is shown as `.`.
pub(crate) fn shown(dir: &Path) -> String {
    text::path(if dir.as_os_str().is_empty() { Path::new(".") } else { dir })
}
