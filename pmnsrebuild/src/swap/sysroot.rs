//! A system's files, which may be staged below a folder. No link leads out of that folder.

use std::fs;
use std::path::{Path, PathBuf};

use pmnsmerge::Error;
use pmnsmerge::internal::links;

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
        self.follow(&self.top, path)
    }

    /// The real path of the name `path`, seen from the real folder `from`. That name may be a link.
    pub(super) fn entry(&self, from: Option<&Path>, path: &Path) -> PathBuf {
        let dir = self.follow(from.unwrap_or(&self.top), path.parent().unwrap_or(path));
        dir.join(path.file_name().unwrap_or_default())
    }

    /// The entry that the link at the real path `link` names; none if that is no link.
    pub(super) fn next(&self, link: &Path) -> Option<PathBuf> {
        Some(self.entry(link.parent(), &fs::read_link(link).ok()?))
    }

    /// What a link at the real path `link` must say to lead to `target`. Within the tree that is a
    /// relative path, which holds both while it is staged and once it is the system.
    pub(super) fn link_text(&self, link: &Path, target: &Path) -> PathBuf {
        let mut text = PathBuf::new();
        for dir in link.ancestors().skip(1).take_while(|dir| dir.starts_with(&self.top)) {
            match target.strip_prefix(dir) {
                Ok(rest) => return text.join(rest),
                Err(_) => text.push(".."),
            }
        }
        target.into()
    }

    fn follow(&self, from: &Path, path: &Path) -> PathBuf {
        links::resolve(&self.top, from, path, &|link| fs::read_link(link).ok())
    }
}
