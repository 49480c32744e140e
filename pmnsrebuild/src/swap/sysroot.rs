//! Resolves paths in a system whose root is either `/` or a staging directory. Symbolic links are
//! resolved as in a chroot, so they never lead outside that root.

use std::fs;
use std::path::{Path, PathBuf};

use pmnsmerge::Error;
use pmnsmerge::internal::links;

pub(super) struct Sysroot {
    root: PathBuf,
}

impl Sysroot {
    pub(super) fn at(root: &Path) -> Result<Self, Error> {
        Ok(Self { root: fs::canonicalize(root).map_err(Error::file("find", root))? })
    }

    /// Returns the real path of the system's root directory.
    pub(super) fn root(&self) -> &Path {
        &self.root
    }

    /// Returns the real path of the file that the system knows as `path`.
    pub(super) fn resolve(&self, path: &Path) -> PathBuf {
        self.resolve_from(&self.root, path)
    }

    /// Like [`Self::resolve`], but does not follow the last component of `path` if it is a symbolic
    /// link.
    pub(super) fn entry(&self, path: &Path) -> PathBuf {
        self.entry_from(&self.root, path)
    }

    /// Returns the directory entry that a link at the real path `link` refers to if it contains
    /// `target`. The entry may itself be a link.
    pub(super) fn link_target(&self, link: &Path, target: &Path) -> PathBuf {
        self.entry_from(link.parent().unwrap_or(&self.root), target)
    }

    fn entry_from(&self, base_dir: &Path, path: &Path) -> PathBuf {
        let dir = self.resolve_from(base_dir, path.parent().unwrap_or(path));
        dir.join(path.file_name().unwrap_or_default())
    }

    /// Follows the symbolic link at the real path `link` by one step. Returns `None` if `link` is
    /// not a symbolic link.
    pub(super) fn follow_link(&self, link: &Path) -> Option<PathBuf> {
        Some(self.link_target(link, &fs::read_link(link).ok()?))
    }

    /// Returns the path to store in a link at the real path `link` so that it points to `target`.
    /// If `target` is inside the system, the path is relative, so that it is valid both in the
    /// staging directory and after installation.
    pub(super) fn link_text(&self, link: &Path, target: &Path) -> PathBuf {
        let mut text = PathBuf::new();
        for dir in link.ancestors().skip(1).take_while(|dir| dir.starts_with(&self.root)) {
            match target.strip_prefix(dir) {
                Ok(rest) => return text.join(rest),
                Err(_) => text.push(".."),
            }
        }
        target.into()
    }

    fn resolve_from(&self, from: &Path, path: &Path) -> PathBuf {
        links::resolve(&self.root, from, path, &|link| fs::read_link(link).ok())
    }
}
