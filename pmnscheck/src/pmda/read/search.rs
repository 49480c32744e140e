//! The search for agents in a folder and below it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::text;
use pmnsmerge::Loader;
use pmnsmerge::internal::Storage;

use super::layout::{DirContents, Layout, UncheckedReason};
use crate::history::read::trace::Trace;
use crate::source::excluded::Excluded;
use crate::source::walk::{plain, walk};

/// An agent that cannot be checked.
#[derive(Debug, Clone)]
pub(crate) struct Unchecked {
    pub(crate) dir: PathBuf,
    pub(crate) cause: UncheckedReason,
    pub(crate) trace: Option<Arc<Trace>>,
}

/// The agents at and below a folder, in the order of their paths.
#[derive(Debug, Default)]
pub(crate) struct Agents {
    pub(crate) layouts: Vec<Layout>,
    pub(crate) unchecked: Vec<Unchecked>,
    /// The folders that were left out.
    pub(crate) excluded: Vec<PathBuf>,
}

/// How a search for agents goes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Search<'s> {
    pub(crate) excluded: &'s [Excluded],
    /// Whether each agent gets a [`Trace`].
    pub(crate) is_traced: bool,
    /// The folders that it passes through, and does not look at.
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
        let mut borrowed = HashSet::new();
        walk(&top, loader, failures, |dir, listed| {
            if self.excluded.iter().any(|it| it.matches(dir, &top)) {
                agents.excluded.push(dir.into());
                return false;
            }
            if borrowed.contains(dir) || self.settled.contains(dir) {
                return true;
            }
            let trace = self.is_traced.then(|| Trace::of(loader.storage()));
            let traced = trace.clone().map(|trace| loader.reading_from(trace));
            match Layout::of(dir, listed, traced.as_ref().unwrap_or(loader)) {
                DirContents::Agent(layout) => {
                    borrowed.extend(layout.borrowed_dir());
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
    /// The folders whose C is not that of an agent above them.
    pub(crate) fn dirs(&self) -> impl Iterator<Item = &Path> {
        let of_agents = self.layouts.iter().map(|layout| &layout.dir);
        of_agents.chain(&self.excluded).map(PathBuf::as_path)
    }
}

pub(crate) fn no_agent(dir: &Path) -> String {
    format!(
        "there is no agent in or below \"{}\": no namespace is called pmns, pmns.NAME, root or \
         root_NAME; to check a file of another name, name it",
        text::path(dir)
    )
}
