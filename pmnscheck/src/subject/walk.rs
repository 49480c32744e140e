//! The search for agents in a folder and below it.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use pmnsmerge::internal::{Kind, Listed, Storage};
use pmnsmerge::{Error, Loader};

use super::Excluded;
use super::layout::{Found, Layout, Obstacle};
use super::trace::Trace;

/// An agent that cannot be checked.
#[derive(Debug, Clone)]
pub(crate) struct Unchecked {
    pub(crate) folder: PathBuf,
    pub(crate) obstacle: Obstacle,
    pub(super) trace: Option<Arc<Trace>>,
}

/// The agents at and below a folder, in the order of their paths.
#[derive(Debug, Default)]
pub(super) struct Agents {
    pub(super) layouts: Vec<Layout>,
    pub(super) unchecked: Vec<Unchecked>,
    /// The folders that were left out.
    pub(super) excluded: Vec<PathBuf>,
}

/// How a search for agents goes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Search<'s> {
    pub(super) excluded: &'s [Excluded],
    /// Whether each agent gets a [`Trace`].
    pub(super) is_traced: bool,
    /// The folders that it passes through, and does not look at.
    pub(super) settled: &'s HashSet<PathBuf>,
}

impl Search<'_> {
    pub(super) fn find_agents(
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
    pub(super) fn folders(&self) -> impl Iterator<Item = &Path> {
        let of_agents = self.layouts.iter().map(|layout| &layout.folder);
        of_agents.chain(&self.excluded).map(PathBuf::as_path)
    }
}

/// Shows `visit` each folder at and below `top`, and enters those for which it returns true.
/// Hidden folders and links to folders are passed over.
pub(super) fn walk(
    top: &Path,
    loader: &Loader,
    failures: &mut Vec<String>,
    mut visit: impl FnMut(&Path, &[Listed]) -> bool,
) {
    let mut waiting = vec![top.to_owned()];
    while let Some(folder) = waiting.pop() {
        let mut listed = match loader.storage().list(&folder) {
            Ok(listed) => listed,
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                continue;
            }
            Err(error) => {
                let folder = super::shown(&folder);
                failures.push(Error::file("read the folder", folder)(error).to_string());
                continue;
            }
        };
        listed.retain(|entry| !entry.name.as_encoded_bytes().starts_with(b"."));
        listed.sort_by(|a, b| a.name.cmp(&b.name));
        if visit(&folder, &listed) {
            let below = listed.iter().rev().filter(|entry| entry.kind == Kind::Folder);
            waiting.extend(below.map(|entry| folder.join(&entry.name)));
        }
    }
}

/// `path` with no `./` and no doubled or last slash. The working directory is the empty path.
pub(super) fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}
