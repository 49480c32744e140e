//! The one place where symbolic links are followed by hand.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};

/// More links than this on the way to one file are a loop.
const MAX_LINKS: usize = 40;

/// Gives what the link at a real path says; none if that is no link.
pub type ReadLink<'r> = &'r dyn Fn(&Path) -> Option<PathBuf>;

/// The real path of `path`, seen from the real folder `from`, in a tree whose `/` is `top`.
/// Nothing leads out of that tree. In a loop, a link is left as it is.
pub fn resolve(top: &Path, from: &Path, path: &Path, read_link: ReadLink<'_>) -> PathBuf {
    walk(top, from.into(), path, read_link, &mut (0..MAX_LINKS))
}

fn walk(
    top: &Path,
    mut at: PathBuf,
    path: &Path,
    read_link: ReadLink<'_>,
    links_left: &mut Range<usize>,
) -> PathBuf {
    for step in path.components() {
        match step {
            Component::RootDir => at = top.into(),
            Component::ParentDir if at != top => drop(at.pop()),
            Component::Normal(name) => match read_link(&at.join(name)) {
                Some(target) if links_left.next().is_some() => {
                    at = walk(top, at, &target, read_link, links_left);
                }
                _ => at.push(name),
            },
            _ => {}
        }
    }
    at
}

/// `first`, and each path that `next` says the one before it leads to.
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
    fn links_stay_within_the_top_and_loops_end() {
        let read_link = |path: &Path| match path.to_str()? {
            "/top/up" => Some("../../etc".into()),
            "/top/etc/absolute" => Some("/up/conf".into()),
            "/top/loop" => Some("loop".into()),
            _ => None,
        };
        let top = Path::new("/top");
        let real = |path: &str| resolve(top, top, Path::new(path), &read_link);
        assert_eq!(real("up/absolute"), Path::new("/top/etc/conf"));
        assert_eq!(real("loop"), Path::new("/top/loop"));
    }
}
