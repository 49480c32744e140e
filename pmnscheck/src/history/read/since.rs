//! What each subject was at a git revision.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::text::visible;
use pmnsmerge::{Error, Loader};

use super::baseline::OldVersion;
use super::pairing::{Pairing, is_new};
use super::revision::Revision;
use super::{OldVersions, ReadOptions};
use crate::gather::{Named, Tree};
use crate::pmda::read::search::Search;
use crate::source::files::Files;
use crate::source::paths::shown;
use crate::subject::{Inputs, Subject};

/// One revision's name, in each repository that it is asked of.
pub(crate) struct Revisions<'r> {
    pub(crate) name: &'r str,
    /// To open a revision is to list all that it holds, so each repository is opened once.
    opened: Vec<Arc<Revision>>,
}

impl<'r> Revisions<'r> {
    /// Opens that of the repository around `first` ahead, if it can. A failure shows later.
    pub(crate) fn new(name: &'r str, first: Option<&PathBuf>, loader: &Loader) -> Self {
        let mut revisions = Self { name, opened: Vec::new() };
        let _shown_later = first.map(|path| revisions.around(path, loader));
        revisions
    }

    fn around(&mut self, path: &Path, loader: &Loader) -> Result<Arc<Revision>, String> {
        let known = self.opened.iter().position(|revision| revision.is_around(path));
        if known.is_none() {
            self.opened.push(Arc::new(Revision::open(
                self.name,
                path,
                Arc::clone(loader.storage()),
            )?));
        }
        let revision = &self.opened[known.unwrap_or(self.opened.len() - 1)];
        revision.check_holds(path).map(|()| Arc::clone(revision))
    }

    pub(crate) fn find(
        &mut self,
        named: &Named<'_>,
        ReadOptions { role, help, parts }: ReadOptions<'_>,
        inputs: &Inputs,
    ) -> Result<OldVersions, String> {
        let place = format!("at {}", visible(self.name));
        let (mut pairing, mut found) =
            (Pairing::new(inputs, parts, place.clone()), OldVersions::default());
        if let Some(first) = named.files.first() {
            let revision = self.around(first, named.loader)?;
            named.files.iter().try_for_each(|path| revision.check_holds(path))?;
            let loader = named.loader.reading_from(revision);
            let was_there = |path: &PathBuf| loader.storage().kind(path).is_ok();
            let (old, new): (Vec<_>, Vec<_>) = named.files.iter().cloned().partition(was_there);
            pairing.notes.extend(new.iter().map(|path| is_new(path, &place)));
            let help: Vec<_> = help.iter().filter(|it| was_there(it)).cloned().collect();
            let files = Files::load(&old, role, &help, &[], &loader);
            pairing.versions[0] = OldVersion::Loaded(Subject::Files(files));
        }
        let mut seen = HashSet::new();
        for tree in &named.trees {
            let revision = self.around(&tree.top, named.loader)?;
            compare_tree(tree, &revision, named, &mut seen, &mut pairing, &mut found);
        }
        pairing.follow_moves();
        for revision in &self.opened {
            let is_searched = named.trees.iter().any(|tree| revision.is_top(&tree.top));
            if !pairing.is_complete() && !is_searched {
                look_elsewhere(revision, named, &mut pairing);
            }
            revision.check_read()?;
        }
        pairing.finish();
        Ok(OldVersions { of_jobs: pairing.versions, changes: pairing.notes, ..found })
    }
}

/// `seen` are the folders that have been dealt with.
fn compare_tree(
    tree: &Tree,
    revision: &Arc<Revision>,
    named: &Named<'_>,
    seen: &mut HashSet<PathBuf>,
    pairing: &mut Pairing<'_>,
    found: &mut OldVersions,
) {
    for layout in &tree.agents.layouts {
        let dir = &layout.dir;
        let is_as_it_was = || layout.trace.as_ref().is_some_and(|it| it.agrees_with(revision));
        let version = match pairing.waiting_in(dir) {
            // It has been named twice.
            None => OldVersion::Missing,
            Some(_) if revision.is_in_submodule(dir) => {
                let dir = shown(dir);
                found.notes.push(format!(
                    "\"{dir}\" is not compared: it lies in a submodule, so name it alone"
                ));
                // Its findings are no news of this repository's.
                OldVersion::Unchanged
            }
            Some(agent) if !agent.runs_commands() && is_as_it_was() => OldVersion::Unchanged,
            Some(_) => continue,
        };
        pairing.assign(dir, version);
        seen.extend(layout.borrowed_dir().into_iter().chain([dir.clone()]));
    }
    let unchecked = tree.agents.unchecked.iter();
    let as_they_were =
        unchecked.filter(|it| it.trace.as_ref().is_some_and(|it| it.agrees_with(revision)));
    seen.extend(as_they_were.map(|it| it.dir.clone()));

    let loader = named.loader.reading_from(revision.clone());
    let search = Search { excluded: named.excluded, is_traced: false, settled: seen };
    let old = search.find_agents(&tree.top, &loader, &mut found.failures);
    pairing.add(&old, seen, |dir| Some(dir.into()), &loader);
    seen.extend(old.dirs().map(PathBuf::from));

    if old.layouts.is_empty() && tree.agents.layouts.is_empty() {
        let is_new_project = revision.is_top(&tree.top) && tree.agents.unchecked.is_empty();
        match named.loader.storage().kind(&tree.top) {
            Err(error) if loader.storage().kind(&tree.top).is_err() => {
                found.failures.push(Error::OpenInput(tree.top.clone(), error).to_string());
            }
            _ if is_new_project => found.notes.push("this repository has no agent yet".to_owned()),
            _ => found.failures.push(tree.why_empty()),
        }
    }
}

/// An agent may have come from a folder that was not named.
fn look_elsewhere(revision: &Arc<Revision>, named: &Named<'_>, pairing: &mut Pairing<'_>) {
    let (loader, none) = (named.loader.reading_from(revision.clone()), &HashSet::new());
    let search = Search { excluded: named.excluded, is_traced: false, settled: none };
    let mut old = search.find_agents(&revision.top(), &loader, &mut Vec::new());
    let is_there = |path: &Path| named.loader.storage().kind(path).is_ok();
    old.layouts.retain(|layout| !layout.namespace_files().any(is_there));
    pairing.add(&old, none, |_| None, &loader);
    pairing.follow_moves();
}
