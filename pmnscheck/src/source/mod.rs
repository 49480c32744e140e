//! Reads namespace files and help sources, and walks directories.

pub(crate) mod excluded;
pub(crate) mod files;
pub(crate) mod paths;
pub(crate) mod peek;
pub(crate) mod recognise;
pub(crate) mod symbols;
pub(crate) mod walk;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::{SourceFile, Unit};
use pmnsmerge::Loader;
use pmnsmerge::internal::Storage;

use self::symbols::Symbols;
use crate::pmda::read::restored;

/// A namespace file with its includes.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) unit: Unit,
    pub(crate) role: Role,
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) origin: Origin,
}

/// What it takes to read a [`Source`] once more.
#[derive(Debug)]
pub(crate) struct Origin {
    pub(crate) path: PathBuf,
    pub(crate) loader: Arc<Loader>,
    /// The files of its folder that are read from their `*.save`.
    pub(crate) saved: Vec<&'static str>,
}

impl Origin {
    /// Its loader, but reading from `storage`.
    pub(crate) fn loader_for(&self, storage: Arc<dyn Storage>) -> Loader {
        let dir = self.path.parent().unwrap_or(Path::new(""));
        restored::restoring(&self.loader.reading_from(storage), dir, &self.saved)
    }
}

impl Source {
    /// Whether some of its text comes from `#shell`.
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

/// How PCP gets to read a [`Source`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Its loader reads the file as it stands.
    Whole,
    /// Install puts in the domain's number, and passes the file to pmnsadd.
    Installed,
    /// The first if the file has a `root`, and else the second.
    ByShape,
}

/// A help source.
#[derive(Debug)]
pub(crate) struct Help {
    pub(crate) file: Arc<SourceFile>,
    pub(crate) symbols: Arc<Symbols>,
}
