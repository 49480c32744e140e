//! Helpers for paths.

use std::path::{Path, PathBuf};

use pmns_syntax::text;
use pmnsmerge::Loader;
use pmnsmerge::internal::{Kind, Storage, is_stdin};

pub(crate) fn is_folder(path: &Path, loader: &Loader) -> bool {
    !is_stdin(path)
        && !path.as_os_str().is_empty()
        && loader.storage().kind(path).is_ok_and(|kind| kind == Kind::Folder)
}

/// The path of `file` from the top of its git repository; none outside any.
pub(crate) fn path_from_top(file: &Path, storage: &dyn Storage) -> Option<PathBuf> {
    let (here, file) = (storage.real_path(Path::new("")).ok()?, storage.real_path(file).ok()?);
    let is_top =
        |folder: &&Path| file.starts_with(folder) && storage.kind(&folder.join(".git")).is_ok();
    let top = here.ancestors().chain(file.ancestors()).find(is_top)?;
    file.strip_prefix(top).ok().map(PathBuf::from)
}

/// A folder as messages show it.
pub(crate) fn shown(folder: &Path) -> String {
    text::path(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })
}
