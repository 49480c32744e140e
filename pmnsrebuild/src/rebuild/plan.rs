//! The new `root` that a rebuild or a repair has computed, before any file is written.

use std::path::PathBuf;

use pmns_tree::Namespace;

use super::loss::Loss;
use super::repair::Report;

/// How the old `root` is saved if it is replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Backup {
    /// No backup is made, because the old `root` has nothing that is missing from the new one.
    None,
    /// The old `root` is saved as `root.prev`.
    Previous,
    /// The old `root` is saved as `root.damaged`, from which a later repair can tell what was lost.
    Damaged,
}

pub(super) struct Plan<'a> {
    /// The names that could be read from `root`.
    pub(super) before: Namespace<'a>,
    pub(super) new: Namespace<'a>,
    pub(super) is_changed: bool,
    pub(super) backup: Backup,
    pub(super) losses: Vec<Loss>,
    /// The report of a repair: where each name came from, what was dropped, and what is left to do.
    pub(super) report: Report,
    /// The files that should have been merged, but have errors or cannot be read. Any such file
    /// makes the rebuild fail.
    pub(super) left_out: Vec<PathBuf>,
}
