//! Walks a directory tree.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use pmnsmerge::internal::{Kind, Listed};
use pmnsmerge::{Error, Loader};

/// Calls `visit` with `top` and each directory below it, and descends only where `visit` returns true.
/// Hidden entries are skipped, and symbolic links to directories are not followed.
pub(crate) fn walk(
    top: &Path,
    loader: &Loader,
    failures: &mut Vec<String>,
    mut visit: impl FnMut(&Path, &[Listed]) -> bool,
) {
    let mut pending = vec![top.to_owned()];
    while let Some(dir) = pending.pop() {
        let mut listed = match loader.storage().list(&dir) {
            Ok(listed) => listed,
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                continue;
            }
            Err(error) => {
                let dir = super::paths::shown(&dir);
                failures.push(Error::file("read the directory", dir)(error).to_string());
                continue;
            }
        };
        listed.retain(|entry| !entry.name.as_encoded_bytes().starts_with(b"."));
        listed.sort_by(|a, b| a.name.cmp(&b.name));
        if visit(&dir, &listed) {
            let subdirs = listed.iter().rev().filter(|entry| entry.kind == Kind::Dir);
            pending.extend(subdirs.map(|entry| dir.join(&entry.name)));
        }
    }
}

/// Returns `path` without `./` components, repeated slashes or a trailing slash. The working directory
/// becomes the empty path.
pub(crate) fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}
