//! Types for the source of an older version, and for the older version of a subject.

use std::path::{Path, PathBuf};

use pmns_syntax::text::{self, visible};
use pmnsmerge::Loader;
use pmnsmerge::internal::{Kind, is_stdin};

use crate::subject::Subject;

/// The source of an older version.
#[derive(Debug, Clone)]
pub(crate) enum Baseline {
    /// A git revision.
    Revision(String),
    /// A file or a directory.
    Path(PathBuf),
    /// A pipe, which has no directory in which to find includes or a `domain.h`.
    Pipe(PathBuf),
}

impl Baseline {
    pub(crate) fn of_path(path: &Path, loader: &Loader) -> Self {
        let is_stored = matches!(loader.storage().kind(path), Ok(Kind::File | Kind::Dir));
        if is_stored && !is_stdin(path) { Self::Path(path.into()) } else { Self::Pipe(path.into()) }
    }

    pub(crate) fn revision(&self) -> Option<&str> {
        if let Self::Revision(name) = self { Some(name) } else { None }
    }

    /// Describes the baseline for a message, such as `at HEAD` or `in "old"`.
    pub(crate) fn place(&self) -> String {
        match self {
            Self::Revision(name) => format!("at {}", visible(name)),
            Self::Path(path) | Self::Pipe(path) => format!("in \"{}\"", text::path(path)),
        }
    }
}

/// The version of a subject in a [`Baseline`].
#[derive(Debug)]
pub(crate) enum OldVersion {
    /// The subject is new, or its older version cannot be read from this baseline.
    Missing,
    /// The subject's files were the same as they are now, so they were not read again.
    Unchanged,
    Loaded(Subject),
}

impl OldVersion {
    pub(crate) fn loaded(&self) -> Option<&Subject> {
        if let Self::Loaded(subject) = self { Some(subject) } else { None }
    }
}
