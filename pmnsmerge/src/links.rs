//! Resolves symbolic links one at a time, for cases that `fs::canonicalize` cannot handle.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};

/// Maximum number of links to follow for one path. A longer chain is treated as a loop.
const MAX_LINKS: usize = 40;

/// Returns the target of the symbolic link at a path, or `None` if the path is not a link. The
/// directories in the path are already resolved.
pub type ReadLink<'r> = &'r dyn Fn(&Path) -> Option<PathBuf>;

/// Resolves the symbolic links in `path`, treating the directory `root` as `/`.
///
/// A relative `path` starts at `base_dir`, which must already be resolved. Neither `..` nor a link
/// can lead outside `root`. If links form a loop, the last link is left unresolved.
pub fn resolve(root: &Path, base_dir: &Path, path: &Path, read_link: ReadLink<'_>) -> PathBuf {
    walk(root, base_dir.into(), path, read_link, &mut (0..MAX_LINKS))
}

fn walk(
    root: &Path,
    mut resolved: PathBuf,
    path: &Path,
    read_link: ReadLink<'_>,
    links_left: &mut Range<usize>,
) -> PathBuf {
    for component in path.components() {
        match component {
            Component::RootDir => resolved = root.into(),
            Component::ParentDir if resolved != root => drop(resolved.pop()),
            Component::Normal(name) => match read_link(&resolved.join(name)) {
                Some(target) if links_left.next().is_some() => {
                    resolved = walk(root, resolved, &target, read_link, links_left);
                }
                _ => resolved.push(name),
            },
            _ => {}
        }
    }
    resolved
}

/// Iterates over a chain of links, starting with `first`. `next` returns the target of a link, or
/// `None` at the end of the chain. Yields at most `MAX_LINKS` paths.
pub fn chain(
    first: PathBuf,
    next: impl Fn(&Path) -> Option<PathBuf>,
) -> impl Iterator<Item = PathBuf> {
    std::iter::successors(Some(first), move |link| next(link)).take(MAX_LINKS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_stay_within_the_root_and_loops_end() {
        let read_link = |path: &Path| match path.to_str()? {
            "/top/up" => Some("../../etc".into()),
            "/top/etc/absolute" => Some("/up/conf".into()),
            "/top/loop" => Some("loop".into()),
            _ => None,
        };
        let root = Path::new("/top");
        let resolved = |path: &str| resolve(root, root, Path::new(path), &read_link);
        assert_eq!(resolved("up/absolute"), Path::new("/top/etc/conf"));
        assert_eq!(resolved("loop"), Path::new("/top/loop"));
    }
}
