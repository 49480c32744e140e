//! Finds the installed fragments in a namespace directory.
//!
//! When a PMDA's Install script adds a fragment to the namespace, it leaves a copy in the namespace
//! directory, with the domain number substituted. The copy is named after the subtree that it adds.

use std::io;
use std::path::Path;

use pmns_syntax::{Unit, is_path};
use pmns_tree::{Accept, build};
use pmnsmerge::{Error, Loader};

use super::dir::Dir;

/// An installed fragment, which may be damaged.
#[derive(Debug)]
pub struct Fragment {
    /// The dotted name of the subtree that the fragment adds. This is also the file name.
    pub name: String,
    pub unit: Unit,
}

/// The fragments in a namespace directory, sorted by name.
#[derive(Debug, Default)]
pub struct Fragments {
    pub found: Vec<Fragment>,
    /// An error for each file that may be a fragment but cannot be read.
    pub unreadable: Vec<Error>,
}

impl Fragments {
    pub fn read(dir: &Dir, loader: &mut Loader) -> Result<Self, Error> {
        let mut fragments = Self::default();
        for member in dir.members("", &**loader.storage())? {
            let name = String::from_utf8_lossy(&member.rest).into_owned();
            if is_reserved(&name) || !is_path(&name) || loader.check_regular(&member.path).is_err()
            {
                continue;
            }
            match read_unless_program(&member.path, loader) {
                Ok(Some(unit)) if defines(&unit, &name) => {
                    fragments.found.push(Fragment { name, unit })
                }
                Ok(_) => {}
                Err(error) => fragments.unreadable.push(Error::file("read", member.path)(error)),
            }
        }
        Ok(fragments)
    }
}

/// True if `name` is reserved for the directory's other files: `root`, `root.*`, `root_*`,
/// `stdpmid` and `stdpmid.*`.
pub(crate) fn is_reserved(name: &str) -> bool {
    name.starts_with("root_") || matches!(name.split('.').next(), Some("root" | "stdpmid"))
}

/// Reads and preprocesses the file at `path`. Returns `None` if it is a script or an ELF
/// executable.
fn read_unless_program(path: &Path, loader: &mut Loader) -> io::Result<Option<Unit>> {
    const ELF: &[u8] = b"\x7fELF";
    let start = loader.storage().read(path, ELF.len())?;
    if start.starts_with(b"#!") || start.starts_with(ELF) {
        return Ok(None);
    }
    if start.iter().all(|&byte| byte == 0) && !contains_own_name(path, loader)? {
        return Err(io::Error::other(
            "it is empty or starts with NUL bytes; if it was a PMDA's fragment, run that PMDA's Install script again",
        ));
    }
    let file = loader.read(path)?;
    Ok(Some(loader.preprocess(file)))
}

/// True if the contents of the file at `path` include its own file name.
fn contains_own_name(path: &Path, loader: &mut Loader) -> io::Result<bool> {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    Ok(loader.read(path)?.bytes().windows(name.len()).any(|window| window == name))
}

/// True if `unit` defines `name`. For a damaged file, it is enough that a line still opens a group
/// with that name.
fn defines(unit: &Unit, name: &str) -> bool {
    let is_header = |line: &[u8]| {
        let rest = line.trim_ascii_start().strip_prefix(name.as_bytes());
        rest.is_some_and(|rest| rest.trim_ascii_start().starts_with(b"{"))
    };
    unit.file().bytes().split(|&byte| byte == b'\n').any(is_header)
        || build(unit, Accept::Fragment).namespace.get(name).is_some()
}
