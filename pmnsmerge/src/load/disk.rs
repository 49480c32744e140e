//! Reads files and pipes with a size limit, and records which files have been read.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Kind, Listed, Storage};

/// Identifies a file independently of its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// The [`Storage`] for the real file system and standard input.
#[derive(Debug, Default)]
pub(super) struct Disk(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    files_read: HashSet<FileId>,
    /// The contents of standard input and of pipes, cached because they can be read only once.
    drained: HashMap<FileId, Vec<u8>>,
}

/// True if `path` is `-` or `/dev/stdin`.
pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdin")
}

impl Storage for Disk {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        Ok(kind_of(fs::metadata(dot_if_empty(path))?.file_type()))
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        if let Some(id) = self.drain(path, limit)? {
            return Ok(self.state().drained[&id].clone());
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        self.state().files_read.insert(FileId::of(&metadata));
        read_up_to(file, metadata.len(), limit)
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        let listed = |entry: io::Result<fs::DirEntry>| {
            let entry = entry?;
            Ok(Listed { name: entry.file_name(), kind: kind_of(entry.file_type()?) })
        };
        fs::read_dir(dot_if_empty(dir))?.map(listed).collect()
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        fs::canonicalize(dot_if_empty(path))
    }
}

impl Disk {
    /// Reads a pipe, a device or standard input into the cache, and returns its key. Returns `None`
    /// without reading if `path` names a regular file.
    pub(super) fn drain(&self, path: &Path, limit: usize) -> io::Result<Option<FileId>> {
        let stdin = if is_stdin(path) {
            Some(File::from(io::stdin().as_fd().try_clone_to_owned()?))
        } else {
            None
        };
        let metadata = stdin.as_ref().map_or_else(|| fs::metadata(path), File::metadata)?;
        if metadata.is_file() && stdin.is_none() {
            return Ok(None);
        }
        let id = FileId::of(&metadata);
        let mut state = self.state();
        // Opening a named pipe a second time would wait for a second writer.
        if let Entry::Vacant(slot) = state.drained.entry(id) {
            let file = stdin.map_or_else(|| File::open(path), Ok)?;
            slot.insert(read_up_to(file, 0, limit)?);
            state.files_read.insert(id);
        }
        Ok(Some(id))
    }

    pub(super) fn has_read(&self, path: &Path) -> bool {
        fs::metadata(path)
            .is_ok_and(|metadata| self.state().files_read.contains(&FileId::of(&metadata)))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Returns `.` for the empty path, and any other path unchanged.
fn dot_if_empty(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

fn kind_of(kind: fs::FileType) -> Kind {
    match kind {
        _ if kind.is_file() => Kind::File,
        _ if kind.is_dir() => Kind::Dir,
        _ if kind.is_symlink() => Kind::Link,
        _ if kind.is_fifo() => Kind::Pipe,
        _ => Kind::Other,
    }
}

/// Reads at most `limit + 1` bytes from `source`, so that the caller can tell if the limit was
/// exceeded. `size_hint` is the expected size, or 0 if it is unknown.
pub(crate) fn read_up_to(source: impl Read, size_hint: u64, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(usize::try_from(size_hint).unwrap_or(limit).min(limit) + 1);
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}
