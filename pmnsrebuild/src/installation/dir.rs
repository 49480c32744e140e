//! The namespace directory, and which of its files are used as inputs.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use pmnsmerge::Error;
use pmnsmerge::internal::{Kind, Storage};

/// Suffixes that package managers, editors and `patch` give to backups and other leftover files.
const LEFTOVER_SUFFIXES: &[&str] = &[
    "~",
    ".apk-new",
    ".bak",
    ".distrib",
    ".dpkg-bak",
    ".dpkg-dist",
    ".dpkg-new",
    ".dpkg-old",
    ".dpkg-tmp",
    ".orig",
    ".pacnew",
    ".pacsave",
    ".rej",
    ".rpmnew",
    ".rpmorig",
    ".rpmsave",
    ".swp",
    ".ucf-dist",
    ".ucf-new",
    ".ucf-old",
];

/// A namespace directory.
#[derive(Debug, Clone)]
pub struct Dir {
    /// `None` for the working directory.
    chosen: Option<PathBuf>,
}

/// A file that [`Dir::members`] found by the prefix of its name.
#[derive(Debug)]
pub struct Member {
    pub path: PathBuf,
    /// The file name without the prefix.
    pub rest: Vec<u8>,
}

impl Dir {
    /// Returns the directory `chosen`, or the working directory if `chosen` is `None`.
    pub fn new(chosen: Option<PathBuf>) -> Self {
        Self { chosen }
    }

    /// Returns the directory that contains `file`.
    pub fn of(file: &Path) -> Self {
        let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty());
        Self { chosen: parent.map(PathBuf::from) }
    }

    /// True if no directory was specified, so that the working directory is used by default.
    pub fn is_implied(&self) -> bool {
        self.chosen.is_none()
    }

    /// Returns the path of `name` in this directory. The path appears in messages, so no `./` is
    /// added for the working directory.
    pub fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.chosen.clone().unwrap_or_default().join(name)
    }

    pub fn path(&self) -> &Path {
        self.chosen.as_deref().unwrap_or(Path::new("."))
    }

    /// Returns the files whose names start with `prefix`, without leftover files. They are sorted
    /// by byte value, regardless of the locale.
    pub fn members(&self, prefix: &str, storage: &dyn Storage) -> Result<Vec<Member>, Error> {
        let listed =
            storage.list(self.path()).map_err(Error::file("read the directory", self.path()))?;
        let mut names: Vec<OsString> = listed.into_iter().map(|entry| entry.name).collect();
        names.sort();
        let members = names.iter().filter_map(|name| {
            let rest = name.as_encoded_bytes().strip_prefix(prefix.as_bytes())?;
            if is_leftover(name) {
                return None;
            }
            Some(Member { path: self.join(name), rest: rest.to_vec() })
        });
        Ok(members.filter(|member| storage.kind(&member.path).ok() != Some(Kind::Dir)).collect())
    }
}

/// True if `a` and `b` have the same file name and are in the same directory. A symbolic link and
/// its target are different entries.
pub fn is_same_entry(a: &Path, b: &Path) -> bool {
    let dir = |path: &Path| fs::canonicalize(Path::new(".").join(path.parent()?)).ok();
    a.file_name() == b.file_name() && dir(a).is_some_and(|dir_of_a| Some(dir_of_a) == dir(b))
}

/// True if `name` is that of a backup or other leftover file from a package manager, an editor or
/// `patch`.
pub fn is_leftover(name: &OsStr) -> bool {
    LEFTOVER_SUFFIXES.iter().any(|suffix| name.as_encoded_bytes().ends_with(suffix.as_bytes()))
}
