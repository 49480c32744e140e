//! Walks a directory tree.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use pmnsmerge::internal::{Kind, Listed};
use pmnsmerge::{Error, Loader};

/// Shows `visit` each folder at and below `top`, and enters those for which it returns true.
/// Hidden folders and links to folders are passed over.
pub(crate) fn walk(
    top: &Path,
    loader: &Loader,
    failures: &mut Vec<String>,
    mut visit: impl FnMut(&Path, &[Listed]) -> bool,
) {
    let mut waiting = vec![top.to_owned()];
    while let Some(dir) = waiting.pop() {
        let mut listed = match loader.storage().list(&dir) {
            Ok(listed) => listed,
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                continue;
            }
            Err(error) => {
                let dir = super::paths::shown(&dir);
                failures.push(Error::file("read the folder", dir)(error).to_string());
                continue;
            }
        };
        listed.retain(|entry| !entry.name.as_encoded_bytes().starts_with(b"."));
        listed.sort_by(|a, b| a.name.cmp(&b.name));
        if visit(&dir, &listed) {
            let below = listed.iter().rev().filter(|entry| entry.kind == Kind::Dir);
            waiting.extend(below.map(|entry| dir.join(&entry.name)));
        }
    }
}

/// `path` with no `./` and no doubled or last slash. The working directory is the empty path.
pub(crate) fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}
