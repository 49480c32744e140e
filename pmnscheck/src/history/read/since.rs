//! Reads the older version of each subject from a git revision.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::text::visible;
use pmnsmerge::{Error, Loader};

use super::pairing::{Pairing, new_subject_note};
use super::revision::Revision;
use super::{OldVersions, ReadOptions};
use crate::baseline::OldVersion;
use crate::named::{Named, Tree};
use crate::pmda::read::code::rule_files_of_unchecked;
use crate::pmda::read::search::Search;
use crate::source::files::Files;
use crate::source::paths::shown;
use crate::subject::{Inputs, Subject};

/// A revision name, and the revision that it refers to in each repository opened so far.
pub(crate) struct Revisions<'r> {
    pub(crate) name: &'r str,
    /// Opening a revision lists its whole tree, so each repository is opened only once.
    opened: Vec<Arc<Revision>>,
}

impl<'r> Revisions<'r> {
    pub(crate) fn new(name: &'r str) -> Self {
        Self { name, opened: Vec::new() }
    }

    /// Opens the revision ahead of time in the repository that contains `path`. An error is ignored
    /// here, and reported when the revision is needed.
    pub(crate) fn preload(&mut self, path: &Path, loader: &Loader) {
        let _reported_later = self.open_for(path, loader);
    }

    fn open_for(&mut self, path: &Path, loader: &Loader) -> Result<Arc<Revision>, String> {
        let known = self.opened.iter().position(|revision| revision.is_repository_of(path));
        if known.is_none() {
            self.opened.push(Arc::new(Revision::open(
                self.name,
                path,
                Arc::clone(loader.storage()),
            )?));
        }
        let revision = &self.opened[known.unwrap_or(self.opened.len() - 1)];
        revision.check_contains(path).map(|()| Arc::clone(revision))
    }

    pub(crate) fn read_old_versions(
        &mut self,
        named: &Named<'_>,
        ReadOptions { role, help, parts }: ReadOptions<'_>,
        inputs: &Inputs,
    ) -> Result<OldVersions, String> {
        let place = format!("at {}", visible(self.name));
        let (mut pairing, mut found) =
            (Pairing::new(inputs, parts, place.clone()), OldVersions::default());
        if let Some(first) = named.files.first() {
            let revision = self.open_for(first, named.loader)?;
            named.files.iter().try_for_each(|path| revision.check_contains(path))?;
            let loader = named.loader.reading_from(revision);
            let existed = |path: &PathBuf| loader.storage().kind(path).is_ok();
            let (old, new): (Vec<_>, Vec<_>) = named.files.iter().cloned().partition(existed);
            pairing.notes.extend(new.iter().map(|path| new_subject_note(path, &place)));
            let help: Vec<_> = help.iter().filter(|path| existed(path)).cloned().collect();
            let files = Files::load(&old, role, &help, &[], &loader);
            pairing.versions[0] = OldVersion::Loaded(Subject::Files(files));
        }
        let mut seen = HashSet::new();
        for tree in &named.trees {
            let revision = self.open_for(&tree.top, named.loader)?;
            compare_tree(tree, &revision, named, &mut seen, &mut pairing, &mut found);
        }
        pairing.follow_moves();
        for revision in &self.opened {
            let is_searched = named.trees.iter().any(|tree| revision.is_top(&tree.top));
            if !pairing.is_complete() && !is_searched {
                search_whole_repository(revision, named, &mut pairing);
            }
            revision.check_no_read_failed()?;
        }
        pairing.finish();
        Ok(OldVersions { of_jobs: pairing.versions, changes: pairing.notes, ..found })
    }
}

/// Pairs the PMDAs in `tree` with their versions at `revision`. `seen` collects the directories that
/// have already been handled.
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
        let is_unchanged =
            || layout.trace.as_ref().is_some_and(|trace| trace.is_unchanged_since(&**revision));
        let version = match pairing.unpaired_in(dir) {
            // The directory was named twice on the command line.
            None => OldVersion::Missing,
            Some(_) if revision.is_in_submodule(dir) => {
                let dir = shown(dir);
                found.notes.push(format!(
                    "\"{dir}\" is not compared, because it is in a submodule; check it separately"
                ));
                // Findings in a submodule do not count as new in this repository.
                OldVersion::Unchanged
            }
            Some(agent) if !agent.runs_commands() && is_unchanged() => OldVersion::Unchanged,
            Some(_) => continue,
        };
        pairing.assign(dir, version);
        seen.extend(layout.borrowed_dir().into_iter().chain([dir.clone()]));
    }
    let unchecked = tree.agents.unchecked.iter();
    let unchanged = unchecked.filter(|agent| {
        agent.trace.as_ref().is_some_and(|trace| trace.is_unchanged_since(&**revision))
    });
    seen.extend(unchanged.map(|agent| agent.dir.clone()));

    let loader = named.loader.reading_from(revision.clone());
    let search = Search { excluded: named.excluded, is_traced: false, settled: seen };
    let old = search.find_agents(&tree.top, &loader, &mut found.failures);
    found.other_rules.extend(rule_files_of_unchecked(&tree.agents, &loader));
    pairing.add(&old, seen, |dir| Some(dir.into()), &loader);
    seen.extend(old.dirs().map(PathBuf::from));

    if old.layouts.is_empty() && tree.agents.layouts.is_empty() {
        let is_new_project = revision.is_top(&tree.top) && tree.agents.unchecked.is_empty();
        match named.loader.storage().kind(&tree.top) {
            Err(error) if loader.storage().kind(&tree.top).is_err() => {
                found.failures.push(Error::OpenInput(tree.top.clone(), error).to_string());
            }
            _ if is_new_project => found.notes.push("this repository has no PMDA yet".to_owned()),
            _ => found.failures.push(tree.why_empty()),
        }
    }
}

/// Searches the whole repository for older versions, because a PMDA may have moved from a directory
/// that was not named on the command line.
fn search_whole_repository(revision: &Arc<Revision>, named: &Named<'_>, pairing: &mut Pairing<'_>) {
    let (loader, no_dirs) = (named.loader.reading_from(revision.clone()), &HashSet::new());
    let search = Search { excluded: named.excluded, is_traced: false, settled: no_dirs };
    let mut old = search.find_agents(&revision.top(), &loader, &mut Vec::new());
    let still_exists = |path: &Path| named.loader.storage().kind(path).is_ok();
    old.layouts.retain(|layout| !layout.namespace_files().any(still_exists));
    pairing.add(&old, no_dirs, |_| None, &loader);
    pairing.follow_moves();
}
