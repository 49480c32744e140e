//! Searches a directory tree for PMDAs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::text;
use pmnsmerge::Loader;
use pmnsmerge::internal::Storage;

use super::layout::{DirContents, Layout, UncheckedReason};
use crate::source::excluded::Excluded;
use crate::source::trace::Trace;
use crate::source::walk::{plain, walk};

/// A PMDA that cannot be checked.
#[derive(Debug, Clone)]
pub(crate) struct Unchecked {
    pub(crate) dir: PathBuf,
    pub(crate) cause: UncheckedReason,
    pub(crate) trace: Option<Arc<Trace>>,
}

/// The PMDAs found in a directory tree, sorted by path.
#[derive(Debug, Default)]
pub(crate) struct Agents {
    pub(crate) layouts: Vec<Layout>,
    pub(crate) unchecked: Vec<Unchecked>,
    /// The directories that were excluded from the search.
    pub(crate) excluded: Vec<PathBuf>,
}

/// The options of a search for PMDAs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Search<'s> {
    pub(crate) excluded: &'s [Excluded],
    /// True to record the files that are read for each PMDA in a [`Trace`].
    pub(crate) is_traced: bool,
    /// Directories that have already been handled. The search skips them, but still visits their
    /// subdirectories.
    pub(crate) settled: &'s HashSet<PathBuf>,
}

impl Search<'_> {
    pub(crate) fn find_agents(
        self,
        top: &Path,
        loader: &Loader,
        failures: &mut Vec<String>,
    ) -> Agents {
        let top = plain(top);
        let mut agents = Agents::default();
        let mut source_dirs = HashSet::new();
        walk(&top, loader, failures, |dir, listed| {
            if self.excluded.iter().any(|pattern| pattern.matches(dir, &top)) {
                agents.excluded.push(dir.into());
                return false;
            }
            if source_dirs.contains(dir) || self.settled.contains(dir) {
                return true;
            }
            let trace = self.is_traced.then(|| Trace::of(loader.storage()));
            let traced = trace.clone().map(|trace| loader.reading_from(trace));
            match Layout::of(dir, listed, traced.as_ref().unwrap_or(loader)) {
                DirContents::Agent(layout) => {
                    source_dirs.extend(layout.borrowed_dir());
                    agents.layouts.push(Layout { trace, ..*layout });
                }
                DirContents::Unchecked(cause) => {
                    let _recorded = trace.as_ref().map(|trace| trace.list(dir));
                    agents.unchecked.push(Unchecked { dir: dir.into(), cause, trace });
                }
                DirContents::Nothing => {}
            }
            true
        });
        agents
    }
}

impl Agents {
    /// Returns the directories of the PMDAs and the excluded directories. C source in these does
    /// not belong to a PMDA in a parent directory.
    pub(crate) fn dirs(&self) -> impl Iterator<Item = &Path> {
        let pmda_dirs = self.layouts.iter().map(|layout| &layout.dir);
        pmda_dirs.chain(&self.excluded).map(PathBuf::as_path)
    }
}

pub(crate) fn no_agent(dir: &Path) -> String {
    format!(
        "there is no PMDA in or below \"{}\": found no namespace file called pmns, pmns.NAME, \
         root or root_NAME; to check a file with another name, give its path",
        text::path(dir)
    )
}
