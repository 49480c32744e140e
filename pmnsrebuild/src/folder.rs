//! The namespace folder, and which of its files count.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use pmnsmerge::Error;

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

// A doc comment here would become the tools' description.
#[derive(Debug, clap::Args)]
pub(crate) struct Folder {
    /// Work on the namespace folder DIR, not the working directory
    #[arg(short = 'C', long = "directory", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    chosen: Option<PathBuf>,
}

/// A file whose name has a given prefix.
#[derive(Debug)]
pub(crate) struct Member {
    pub(crate) path: PathBuf,
    /// The name less the prefix.
    pub(crate) rest: Vec<u8>,
}

impl Folder {
    /// The path of `name`, no longer than it need be: it appears in messages.
    pub(crate) fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.chosen.clone().unwrap_or_default().join(name)
    }

    pub(crate) fn path(&self) -> &Path {
        self.chosen.as_deref().unwrap_or(Path::new("."))
    }

    /// The files whose names start with `prefix`, less leftovers, in byte order in any locale.
    pub(crate) fn members(&self, prefix: &str) -> Result<Vec<Member>, Error> {
        let listed = fs::read_dir(self.path())
            .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
        let mut names: Vec<OsString> =
            listed.map_err(Error::file("read the folder", self.path()))?;
        names.sort();
        let members = names.iter().filter_map(|name| {
            let rest = name.as_encoded_bytes().strip_prefix(prefix.as_bytes())?;
            let is_leftover =
                LEFTOVERS.iter().any(|end| name.as_encoded_bytes().ends_with(end.as_bytes()));
            (!is_leftover).then(|| Member { path: self.join(name), rest: rest.to_vec() })
        });
        Ok(members.filter(|member| !member.path.is_dir()).collect())
    }
}

/// Whether `a` and `b` are the same name in the same folder. A link is not the file it points to.
pub(crate) fn is_same_entry(a: &Path, b: &Path) -> bool {
    let folder = |path: &Path| fs::canonicalize(Path::new(".").join(path.parent()?)).ok();
    a.file_name() == b.file_name()
        && folder(a).is_some_and(|folder_of_a| Some(folder_of_a) == folder(b))
}
