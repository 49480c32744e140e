//! The one interface for reading: the disk serves it, and so does a git revision.

use std::ffi::OsString;
use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};

/// What a path names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A regular file.
    File,
    /// A folder.
    Dir,
    /// A symbolic link. Only [`Storage::list`] gives this.
    Link,
    /// A pipe, named or not.
    Pipe,
    /// A device, or anything else.
    Other,
}

/// A name in a folder.
#[derive(Debug, Clone)]
pub struct Listed {
    /// The name alone.
    pub name: OsString,
    /// Its kind, with no link followed.
    pub kind: Kind,
}

/// Files and folders. Each method follows links, and gives the system's errors.
pub trait Storage: Debug + Send + Sync {
    /// What `path` leads to.
    fn kind(&self, path: &Path) -> io::Result<Kind>;

    /// Reads up to `limit + 1` bytes, so that the caller can tell when there are too many.
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    /// The names in `folder`, in any order. The empty path is the working directory.
    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>>;

    /// The one absolute path of what `path` leads to.
    fn real_path(&self, path: &Path) -> io::Result<PathBuf>;

    /// What messages call the file at `path`.
    fn label(&self, path: &Path) -> PathBuf {
        if path == Path::new("-") { "<stdin>".into() } else { path.into() }
    }
}
