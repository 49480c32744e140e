//! Bounded reads, with a memory of what was read.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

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
pub(super) struct Files {
    read: HashSet<FileId>,
    /// What came from standard input and from pipes, which give it only once.
    drained: HashMap<FileId, Vec<u8>>,
}

pub(super) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdin")
}

impl Files {
    /// Reads up to `limit + 1` bytes, so that the caller can tell when there are too many.
    pub(super) fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        if let Some(bytes) = self.drained(path, limit)? {
            return Ok(bytes.to_vec());
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        self.read.insert(FileId::of(&metadata));
        read_up_to(file, metadata.len(), limit)
    }

    pub(super) fn drain(&mut self, path: &Path, limit: usize) -> io::Result<()> {
        self.drained(path, limit).map(drop)
    }

    /// The contents of a pipe or of standard input; none for a regular file.
    fn drained(&mut self, path: &Path, limit: usize) -> io::Result<Option<&[u8]>> {
        let stdin = is_stdin(path)
            .then(|| io::stdin().as_fd().try_clone_to_owned().map(File::from))
            .transpose()?;
        let metadata = stdin.as_ref().map_or_else(|| fs::metadata(path), File::metadata)?;
        if metadata.is_file() && stdin.is_none() {
            return Ok(None);
        }
        let id = FileId::of(&metadata);
        // Opening a named pipe a second time would wait for a second writer.
        if let Entry::Vacant(slot) = self.drained.entry(id) {
            let file = stdin.map_or_else(|| File::open(path), Ok)?;
            slot.insert(read_up_to(file, 0, limit)?);
            self.read.insert(id);
        }
        Ok(self.drained.get(&id).map(Vec::as_slice))
    }

    pub(super) fn has_read(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|metadata| self.read.contains(&FileId::of(&metadata)))
    }
}

/// Reads `source`, which should hold `expected` bytes, but no more of it than `limit + 1`.
pub(crate) fn read_up_to(source: impl Read, expected: u64, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(usize::try_from(expected).unwrap_or(limit).min(limit) + 1);
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}
