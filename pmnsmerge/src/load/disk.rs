//! Bounded reads from the disk and from pipes, with a memory of what was read.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Kind, Listed, Storage};

/// A file, whatever it is called.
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

#[derive(Debug, Default)]
pub(super) struct Disk(Mutex<Memory>);

#[derive(Debug, Default)]
struct Memory {
    read: HashSet<FileId>,
    /// What came from standard input and from pipes, which give it only once.
    drained: HashMap<FileId, Vec<u8>>,
}

/// Whether `path` stands for standard input.
pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdin")
}

impl Storage for Disk {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        Ok(kind_of(fs::metadata(or_here(path))?.file_type()))
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        if let Some(id) = self.drain(path, limit)? {
            return Ok(self.memory().drained[&id].clone());
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        self.memory().read.insert(FileId::of(&metadata));
        read_up_to(file, metadata.len(), limit)
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        let listed = |entry: io::Result<fs::DirEntry>| {
            let entry = entry?;
            Ok(Listed { name: entry.file_name(), kind: kind_of(entry.file_type()?) })
        };
        fs::read_dir(or_here(dir))?.map(listed).collect()
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        fs::canonicalize(or_here(path))
    }
}

impl Disk {
    /// Keeps the contents of a pipe or of standard input. A regular file is left, and gives none.
    pub(super) fn drain(&self, path: &Path, limit: usize) -> io::Result<Option<FileId>> {
        let stdin = is_stdin(path)
            .then(|| io::stdin().as_fd().try_clone_to_owned().map(File::from))
            .transpose()?;
        let metadata = stdin.as_ref().map_or_else(|| fs::metadata(path), File::metadata)?;
        if metadata.is_file() && stdin.is_none() {
            return Ok(None);
        }
        let id = FileId::of(&metadata);
        let mut memory = self.memory();
        // Opening a named pipe a second time would wait for a second writer.
        if let Entry::Vacant(slot) = memory.drained.entry(id) {
            let file = stdin.map_or_else(|| File::open(path), Ok)?;
            slot.insert(read_up_to(file, 0, limit)?);
            memory.read.insert(id);
        }
        Ok(Some(id))
    }

    pub(super) fn has_read(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|metadata| self.memory().read.contains(&FileId::of(&metadata)))
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn or_here(path: &Path) -> &Path {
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

/// Reads `source`, which should hold `expected` bytes, but no more of it than `limit + 1`.
pub(crate) fn read_up_to(source: impl Read, expected: u64, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(usize::try_from(expected).unwrap_or(limit).min(limit) + 1);
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}
