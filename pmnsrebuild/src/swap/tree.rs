//! A system's files, which may be staged below a folder. No link leads out of that folder.

use std::fs;
use std::path::{Component, Path, PathBuf};

use pmnsmerge::Error;

/// More links than this on the way to one file are a loop.
pub(super) const MAX_LINKS: usize = 40;

pub(super) struct Tree {
    top: PathBuf,
}

impl Tree {
    pub(super) fn at(top: &Path) -> Result<Self, Error> {
        Ok(Self { top: fs::canonicalize(top).map_err(Error::file("find", top))? })
    }

    /// The real path of the system's `/`.
    pub(super) fn top(&self) -> &Path {
        &self.top
    }

    /// The real path of what the system calls `path`.
    pub(super) fn resolve(&self, path: &Path) -> PathBuf {
        self.walk(self.top.clone(), path, &mut (0..MAX_LINKS))
    }

    /// The real path of the name `path`, seen from the real folder `from`. That name may be a link.
    pub(super) fn entry(&self, from: Option<&Path>, path: &Path) -> PathBuf {
        let from = from.unwrap_or(&self.top).to_owned();
        let folder = self.walk(from, path.parent().unwrap_or(path), &mut (0..MAX_LINKS));
        folder.join(path.file_name().unwrap_or_default())
    }

    /// The entry that the link at the real path `link` names; none if that is no link.
    pub(super) fn next(&self, link: &Path) -> Option<PathBuf> {
        Some(self.entry(link.parent(), &fs::read_link(link).ok()?))
    }

    /// What a link at the real path `link` must say to lead to `target`. Within the tree that is a
    /// relative path, which holds both while it is staged and once it is the system.
    pub(super) fn link_text(&self, link: &Path, target: &Path) -> PathBuf {
        let mut text = PathBuf::new();
        for folder in link.ancestors().skip(1).take_while(|folder| folder.starts_with(&self.top)) {
            match target.strip_prefix(folder) {
                Ok(rest) => return text.join(rest),
                Err(_) => text.push(".."),
            }
        }
        target.into()
    }

    fn walk(&self, mut at: PathBuf, path: &Path, links: &mut std::ops::Range<usize>) -> PathBuf {
        for step in path.components() {
            match step {
                Component::RootDir => at.clone_from(&self.top),
                Component::ParentDir if at != self.top => drop(at.pop()),
                Component::Normal(name) => match fs::read_link(at.join(name)) {
                    Ok(target) if links.next().is_some() => at = self.walk(at, &target, links),
                    _ => at.push(name),
                },
                _ => {}
            }
        }
        at
    }
}
