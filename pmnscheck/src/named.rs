//! The files and directory trees that the command line names.

use std::path::PathBuf;

use pmns_syntax::internal::counted;
use pmnsmerge::Loader;

use crate::pmda::read::search::{Agents, Unchecked, no_agent};
use crate::source::excluded::Excluded;
use crate::source::paths::shown;

/// The paths of a request, separated into files and directory trees.
pub(crate) struct Named<'r> {
    pub(crate) files: Vec<PathBuf>,
    pub(crate) trees: Vec<Tree>,
    pub(crate) excluded: &'r [Excluded],
    pub(crate) loader: &'r Loader,
}

/// A directory named on the command line, and the PMDAs in or below it.
#[derive(Debug)]
pub(crate) struct Tree {
    pub(crate) top: PathBuf,
    pub(crate) agents: Agents,
}

impl Tree {
    /// Returns a message that explains why this tree has no PMDA to check.
    pub(crate) fn why_empty(&self) -> String {
        let Some(Unchecked { dir, cause, .. }) = self.agents.unchecked.first() else {
            return no_agent(&self.top);
        };
        let others = match self.agents.unchecked.len() - 1 {
            0 => String::new(),
            count => format!("; {} cannot be checked either", counted(count, "other PMDA")),
        };
        let (dir, phrase) = (shown(dir), cause.phrase());
        format!("\"{dir}\" contains a PMDA {phrase}, which cannot be checked{others}")
    }
}
