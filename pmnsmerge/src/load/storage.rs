//! The interface for reading files, implemented by the disk and by substitutes such as a git
//! revision.

use std::ffi::OsString;
use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};

/// The type of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A regular file.
    File,
    /// A directory.
    Dir,
    /// A symbolic link. Only [`Storage::list`] returns this, because the other methods follow
    /// links.
    Link,
    /// A named or anonymous pipe.
    Pipe,
    /// A device, or anything else.
    Other,
}

/// A directory entry.
#[derive(Debug, Clone)]
pub struct Listed {
    /// The file name, without the directory.
    pub name: OsString,
    /// The type of the entry itself. A symbolic link is not followed.
    pub kind: Kind,
}

/// A read-only file system. Each method follows symbolic links in its argument, and fails with the
/// error that the operating system would return.
pub trait Storage: Debug + Send + Sync {
    /// Returns the type of the file at `path`.
    fn kind(&self, path: &Path) -> io::Result<Kind>;

    /// Reads up to `limit + 1` bytes, so that the caller can tell if the file exceeds `limit`.
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    /// Returns the entries of `dir`, in any order. The empty path means the working directory.
    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>>;

    /// Returns the canonical absolute form of `path`.
    fn real_path(&self, path: &Path) -> io::Result<PathBuf>;

    /// Returns the name to use in messages for the file at `path`.
    fn label(&self, path: &Path) -> PathBuf {
        if path == Path::new("-") { "<stdin>".into() } else { path.into() }
    }
}
