//! Where an older version comes from, and what a subject was there.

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
    /// A pipe, which brings no includes and no `domain.h` of its own.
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

    /// For messages: `at HEAD`, or `in "old"`.
    pub(crate) fn place(&self) -> String {
        match self {
            Self::Revision(name) => format!("at {}", visible(name)),
            Self::Path(path) | Self::Pipe(path) => format!("in \"{}\"", text::path(path)),
        }
    }
}

/// What a subject was in a [`Baseline`].
#[derive(Debug)]
pub(crate) enum OldVersion {
    /// The subject is new, or its older version cannot be read from here.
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
