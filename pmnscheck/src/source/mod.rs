//! Reads namespace files and help sources, and walks directories.

pub(crate) mod domain;
pub(crate) mod excluded;
pub(crate) mod files;
pub(crate) mod paths;
pub(crate) mod peek;
pub(crate) mod recognise;
pub(crate) mod restored;
pub(crate) mod symbols;
pub(crate) mod trace;
pub(crate) mod walk;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmns_syntax::{SourceFile, Unit};
use pmnsmerge::Loader;
use pmnsmerge::internal::Storage;

use self::symbols::Symbols;

/// A namespace file with its includes.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) unit: Unit,
    pub(crate) role: Role,
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) origin: Origin,
}

/// The information needed to load a [`Source`] again.
#[derive(Debug)]
pub(crate) struct Origin {
    pub(crate) path: PathBuf,
    pub(crate) loader: Arc<Loader>,
    /// The files in the source's directory that are read from their `*.save` copies.
    pub(crate) saved: Vec<&'static str>,
}

impl Origin {
    /// Returns a loader with the settings that loaded the source, which reads from `storage`.
    pub(crate) fn loader_for(&self, storage: Arc<dyn Storage>) -> Loader {
        let dir = self.path.parent().unwrap_or(Path::new(""));
        restored::restoring(&self.loader.reading_from(storage), dir, &self.saved)
    }
}

impl Source {
    /// True if some of the preprocessed text comes from a `#shell` directive.
    pub(crate) fn runs_commands(&self) -> bool {
        self.unit.files().iter().any(|file| file.name() == Path::new("<shell>"))
    }

    pub(crate) fn includes(&self, other: &Source) -> bool {
        includes(&self.unit, &other.unit)
    }
}

pub(crate) fn includes(unit: &Unit, other: &Unit) -> bool {
    unit.files()[1..].iter().any(|file| file.name() == other.file().name())
}

/// How PCP reads a [`Source`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// PCP's loader reads the file unchanged.
    Whole,
    /// The Install script substitutes the domain number, then passes the file to pmnsadd.
    Installed,
    /// Read as `Whole` if the file has a `root` group, otherwise as `Installed`.
    ByShape,
}

/// A help source.
#[derive(Debug)]
pub(crate) struct Help {
    pub(crate) file: Arc<SourceFile>,
    pub(crate) symbols: Arc<Symbols>,
}

impl Help {
    /// True if the file is over the size limit, so that only a part of it was read.
    pub(crate) fn is_too_large(&self) -> bool {
        self.file.size() > MAX_INPUT_BYTES
    }
}
