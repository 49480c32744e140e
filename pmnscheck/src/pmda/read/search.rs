//! The search for agents in a folder and below it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::text;
use pmnsmerge::Loader;
use pmnsmerge::internal::Storage;

use super::layout::{Found, Layout, Obstacle};
use crate::history::read::trace::Trace;
use crate::source::excluded::Excluded;
use crate::source::walk::{plain, walk};

/// An agent that cannot be checked.
#[derive(Debug, Clone)]
pub(crate) struct Unchecked {
    pub(crate) folder: PathBuf,
    pub(crate) obstacle: Obstacle,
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
        walk(&top, loader, failures, |folder, listed| {
            if self.excluded.iter().any(|it| it.matches(folder, &top)) {
                agents.excluded.push(folder.into());
                return false;
            }
            if borrowed.contains(folder) || self.settled.contains(folder) {
                return true;
            }
            let trace = self.is_traced.then(|| Trace::of(loader.storage()));
            let traced = trace.clone().map(|trace| loader.reading_from(trace));
            match Layout::of(folder, listed, traced.as_ref().unwrap_or(loader)) {
                Found::Agent(layout) => {
                    borrowed.extend(layout.borrowed_folder());
                    agents.layouts.push(Layout { trace, ..*layout });
                }
                Found::Unchecked(obstacle) => {
                    let _recorded = trace.as_ref().map(|trace| trace.list(folder));
                    agents.unchecked.push(Unchecked { folder: folder.into(), obstacle, trace });
                }
                Found::Nothing => {}
            }
            true
        });
        agents
    }
}

impl Agents {
    /// The folders whose C is not that of an agent above them.
    pub(crate) fn folders(&self) -> impl Iterator<Item = &Path> {
        let of_agents = self.layouts.iter().map(|layout| &layout.folder);
        of_agents.chain(&self.excluded).map(PathBuf::as_path)
    }
}

pub(crate) fn no_agent(folder: &Path) -> String {
    format!(
        "there is no agent in or below \"{}\": no namespace is called pmns, pmns.NAME, root or \
         root_NAME; to check a file of another name, name it",
        text::path(folder)
    )
}
