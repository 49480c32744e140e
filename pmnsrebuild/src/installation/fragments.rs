//! Install leaves a copy of each fragment that it adds in the namespace folder, with the domain's
//! number put in, as a file with the name that it adds.

use std::io;
use std::path::Path;

use pmns_syntax::{Unit, is_path};
use pmns_tree::{Accept, build};
use pmnsmerge::{Error, Loader};

use super::dir::Dir;

/// An installed fragment. It may be damaged.
#[derive(Debug)]
pub struct Fragment {
    /// The dotted name that it adds, which is the file's name too.
    pub name: String,
    pub unit: Unit,
}

/// The fragments of a folder, in the order of their names.
#[derive(Debug, Default)]
pub struct Fragments {
    pub found: Vec<Fragment>,
    /// The files that may be fragments, and cannot be read.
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

/// Whether a file of this name is one of the folder's own.
fn is_reserved(name: &str) -> bool {
    name.starts_with("root_") || matches!(name.split('.').next(), Some("root" | "stdpmid"))
}

fn read_unless_program(path: &Path, loader: &mut Loader) -> io::Result<Option<Unit>> {
    const ELF: &[u8] = b"\x7fELF";
    let start = loader.storage().read(path, ELF.len())?;
    if start.starts_with(b"#!") || start.starts_with(ELF) {
        return Ok(None);
    }
    if start.iter().all(|&byte| byte == 0) && !is_still_named(path, loader)? {
        return Err(io::Error::other(
            "it is empty or holds NUL bytes, and may have been a fragment",
        ));
    }
    let file = loader.read(path)?;
    Ok(Some(loader.preprocess(file)))
}

/// Whether the name of the file at `path` stands anywhere in it.
fn is_still_named(path: &Path, loader: &mut Loader) -> io::Result<bool> {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    Ok(loader.read(path)?.bytes().windows(name.len()).any(|window| window == name))
}

/// A damaged file counts if the name still heads a group in it.
fn defines(unit: &Unit, name: &str) -> bool {
    let is_header = |line: &[u8]| {
        let rest = line.trim_ascii_start().strip_prefix(name.as_bytes());
        rest.is_some_and(|rest| rest.trim_ascii_start().starts_with(b"{"))
    };
    unit.file().bytes().split(|&byte| byte == b'\n').any(is_header)
        || build(unit, Accept::Fragment).namespace.get(name).is_some()
}
