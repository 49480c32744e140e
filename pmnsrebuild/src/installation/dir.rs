//! The namespace folder, and which of its files count.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use pmnsmerge::Error;
use pmnsmerge::internal::{Kind, Storage};

/// What package managers, editors and `patch` append to the name of a file that they set aside.
const LEFTOVERS: &[&str] = &[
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

#[derive(Debug, Clone)]
pub struct Dir {
    /// None for the working directory.
    chosen: Option<PathBuf>,
}

/// A file whose name has a given prefix.
#[derive(Debug)]
pub struct Member {
    pub path: PathBuf,
    /// The name less the prefix.
    pub rest: Vec<u8>,
}

impl Dir {
    /// The folder that was `chosen`, or else the working directory.
    pub fn new(chosen: Option<PathBuf>) -> Self {
        Self { chosen }
    }

    /// The folder that holds `file`.
    pub fn of(file: &Path) -> Self {
        let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty());
        Self { chosen: parent.map(PathBuf::from) }
    }

    /// Whether it is the working directory only because none was named.
    pub fn is_implied(&self) -> bool {
        self.chosen.is_none()
    }

    /// The path of `name`, no longer than it need be: it appears in messages.
    pub fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.chosen.clone().unwrap_or_default().join(name)
    }

    pub fn path(&self) -> &Path {
        self.chosen.as_deref().unwrap_or(Path::new("."))
    }

    /// The files whose names start with `prefix`, less leftovers, in byte order in any locale.
    pub fn members(&self, prefix: &str, storage: &dyn Storage) -> Result<Vec<Member>, Error> {
        let listed =
            storage.list(self.path()).map_err(Error::file("read the folder", self.path()))?;
        let mut names: Vec<OsString> = listed.into_iter().map(|entry| entry.name).collect();
        names.sort();
        let members = names.iter().filter_map(|name| {
            let rest = name.as_encoded_bytes().strip_prefix(prefix.as_bytes())?;
            (!is_leftover(name)).then(|| Member { path: self.join(name), rest: rest.to_vec() })
        });
        Ok(members.filter(|member| storage.kind(&member.path).ok() != Some(Kind::Dir)).collect())
    }
}

/// Whether `a` and `b` are the same name in the same folder. A link is not the file it points to.
pub fn is_same_entry(a: &Path, b: &Path) -> bool {
    let dir = |path: &Path| fs::canonicalize(Path::new(".").join(path.parent()?)).ok();
    a.file_name() == b.file_name() && dir(a).is_some_and(|dir_of_a| Some(dir_of_a) == dir(b))
}

/// Whether a file of this name is one that a package manager, an editor or `patch` has set aside.
pub fn is_leftover(name: &OsStr) -> bool {
    LEFTOVERS.iter().any(|end| name.as_encoded_bytes().ends_with(end.as_bytes()))
}
