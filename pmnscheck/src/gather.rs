//! Reads the files and directories named on the command line into [`Inputs`].

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use pmns_syntax::SourceFile;
use pmns_syntax::internal::some_of;
use pmns_syntax::text::quoted;
use pmnsmerge::Loader;
use pmnsmerge::internal::{is_stdin, parallel};

use crate::baseline::OldVersion;
use crate::history::read::{HistoryLoader, ReadOptions};
use crate::host::read::Host;
use crate::named::{Named, Tree};
use crate::pmda::read::agent::{Agent, Parts};
use crate::pmda::read::code::rule_files_of_unchecked;
use crate::pmda::read::layout;
use crate::pmda::read::layout::Layout;
use crate::pmda::read::search::Search;
use crate::source::Role;
use crate::source::files::Files;
use crate::source::paths::{is_dir, shown};
use crate::subject::{Inputs, Job, Request, Subject};

pub(crate) fn gather(request: &Request, loader: &Loader) -> Inputs {
    let mut inputs = Inputs::default();
    if let (Some(host), [path]) = (&request.host, request.paths.as_slice()) {
        inputs.add(Subject::Host(Box::new(Host::load(path, host, loader))));
        return inputs;
    }
    let has_revision = request.revisions().next().is_some();
    let (mut history, named) = HistoryLoader::open_during(request, loader, || {
        classify_paths(request, has_revision, loader, &mut inputs)
    });
    let role = if request.whole { Role::Whole } else { Role::ByShape };
    load_subjects(&named, role, &request.help, &mut inputs);

    if let Some(baseline) = &request.new_since {
        // The older version gets the same check as the current one, so it is read in the same way.
        let options = ReadOptions { role, help: &request.help, parts: Parts::ALL };
        let old = history.load(baseline, options, &named, &inputs);
        inputs.notes.extend(old.notes);
        inputs.failures.extend(old.failures);
        inputs.other_rules.earlier = old.other_rules;
        inputs.jobs.iter_mut().zip(old.of_jobs).for_each(|(job, old)| job.earlier = old);
    }
    if let Some(baseline) = &request.baseline {
        let parts = Parts { help: false, code: true };
        let options = ReadOptions { role: Role::ByShape, help: &[], parts };
        let old = history.load(baseline, options, &named, &inputs);
        inputs.notes.extend(old.notes.into_iter().chain(old.changes));
        inputs.failures.extend(old.failures);
        inputs.other_rules.old = old.other_rules;
        inputs.jobs.iter_mut().zip(old.of_jobs).for_each(|(job, old)| job.old = old);
    }
    inputs.baseline.clone_from(&request.baseline);
    inputs
}

/// Separates the requested paths into files and directories, and searches each directory for PMDAs.
fn classify_paths<'r>(
    request: &'r Request,
    has_revision: bool,
    loader: &'r Loader,
    inputs: &mut Inputs,
) -> Named<'r> {
    // A path that no longer exists may have been a directory at the git revision.
    let is_deleted =
        |path: &Path| has_revision && !is_stdin(path) && loader.storage().kind(path).is_err();
    let (dirs, files): (Vec<_>, Vec<_>) =
        request.paths.iter().cloned().partition(|path| is_dir(path, loader) || is_deleted(path));
    inputs.has_dirs = !dirs.is_empty();
    let search =
        Search { excluded: &request.excluded, is_traced: has_revision, settled: &HashSet::new() };
    let mut trees = Vec::new();
    for top in dirs {
        trees.push(Tree { agents: search.find_agents(&top, loader, &mut inputs.failures), top });
    }
    let empty_trees = trees.iter().filter(|tree| !has_revision && tree.agents.layouts.is_empty());
    inputs.failures.extend(empty_trees.map(Tree::why_empty));
    Named { files, trees, excluded: &request.excluded, loader }
}

/// Loads the named files as one subject, and each PMDA as a subject of its own.
fn load_subjects(
    Named { files, trees, loader, .. }: &Named<'_>,
    role: Role,
    help: &[PathBuf],
    inputs: &mut Inputs,
) {
    if !files.is_empty() {
        inputs.add(Subject::Files(Files::load(files, role, help, &[], loader)));
    } else if !help.is_empty() {
        let failure = "--help-text needs a namespace file to check against; for a directory, each \
            PMDA's own help source is checked automatically";
        inputs.failures.push(failure.to_owned());
    }
    let mut layouts: Vec<_> = trees.iter().flat_map(|tree| &tree.agents.layouts).collect();
    inputs.unchecked =
        trees.iter().flat_map(|tree| tree.agents.unchecked.iter().cloned()).collect();
    inputs.other_rules.current =
        trees.iter().flat_map(|tree| rule_files_of_unchecked(&tree.agents, loader)).collect();
    if trees.len() > 1 {
        let mut seen = HashSet::new();
        layouts.retain(|layout| seen.insert(loader.storage().real_path(&layout.dir).ok()));
        inputs.unchecked.retain(|agent| seen.insert(loader.storage().real_path(&agent.dir).ok()));
        let real_path = |file: &SourceFile| loader.storage().real_path(file.name()).ok();
        inputs.other_rules.current.retain(|file| seen.insert(real_path(file)));
    }
    inputs.notes.extend(notes_on_generated_files(&layouts));
    let dirs = trees.iter().flat_map(|tree| tree.agents.dirs()).collect();
    let agents = parallel::map(&layouts, parallel::cores(), |layout| {
        Agent::load(layout, Parts::ALL, &dirs, loader)
    });
    for agent in agents {
        inputs.add(Subject::Agent(Box::new(agent)));
    }
}

/// Returns one note for each name of a file that does not exist yet.
fn notes_on_generated_files(layouts: &[&Layout]) -> impl Iterator<Item = String> {
    let mut dirs_by_file: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for layout in layouts {
        for name in &layout.generated {
            dirs_by_file.entry(name).or_default().push(format!("\"{}\"", shown(&layout.dir)));
        }
    }
    dirs_by_file.into_iter().map(|(name, dirs)| {
        format!(
            "{} is not checked in {}: it does not exist, but the build appears to generate it",
            quoted(name),
            some_of(dirs, 3)
        )
    })
}

/// True if the working directory holds a PMDA, and not just namespace files.
pub(crate) fn is_in_agent(loader: &Loader) -> bool {
    let (current_dir, listed) =
        (Path::new(""), loader.storage().list(Path::new("")).unwrap_or_default());
    match Layout::of(current_dir, &listed, loader) {
        layout::DirContents::Agent(layout) => {
            layout.install.is_some() || layout.help.is_some() || layout.header.is_some()
        }
        _ => false,
    }
}

impl Inputs {
    fn add(&mut self, subject: Subject) {
        self.jobs.push(Job { subject, old: OldVersion::Missing, earlier: OldVersion::Missing });
    }
}
