//! The older sources that `--since` and `--against` compare with.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::text::{self, visible};
use pmnsmerge::{Kind, Loader, is_stdin, parallel};

use super::layout::Layout;
use super::revision::Revision;
use super::walk::{find_agents, plain};
use super::{Agent, Files, Job, Role, Subject, Survey, Tree, is_folder, no_agent, shown};

/// Where the older sources are.
#[derive(Debug, Clone)]
pub(crate) enum Baseline {
    Revision(String),
    Path(PathBuf),
}

/// A subject as it was.
#[derive(Debug)]
pub(crate) struct OldSide {
    pub(crate) subject: Subject,
    pub(crate) baseline: Baseline,
    /// Whether it came through a pipe, which brings no includes and no `domain.h` of its own.
    pub(crate) is_piped: bool,
}

impl Baseline {
    /// `at HEAD`, or `in "old"`.
    pub(crate) fn place(&self) -> String {
        match self {
            Baseline::Revision(name) => format!("at {}", visible(name)),
            Baseline::Path(path) => format!("in \"{}\"", text::path(path)),
        }
    }

    fn old_side(&self, subject: Subject) -> OldSide {
        OldSide { subject, baseline: self.clone(), is_piped: false }
    }
}

/// Gives each job of `survey` its old side. If `files` were named, theirs is the first job.
pub(super) fn attach(
    baseline: &Baseline,
    files: &[PathBuf],
    trees: &[Tree],
    loader: &Loader,
    survey: &mut Survey,
) {
    let result = match baseline {
        Baseline::Path(old) if is_folder(old, loader) => against_folder(old, trees, loader, survey),
        Baseline::Path(old) => against_file(old, files, loader, survey),
        Baseline::Revision(name) => since(name, files, trees, loader, survey),
    };
    survey.failures.extend(result.err());
}

fn against_file(
    old: &PathBuf,
    files: &[PathBuf],
    loader: &Loader,
    survey: &mut Survey,
) -> Result<(), String> {
    let job = match survey.jobs.as_mut_slice() {
        [] => return Ok(()),
        [job] => job,
        _ => return Err("--against names one file, so name one agent to compare it with".into()),
    };
    let mut beside = files.iter().take(1).cloned().collect::<Vec<_>>();
    beside.extend(job.subject.agent().map(|agent| agent.folder.join("domain.h")));
    let files = Files::load(std::slice::from_ref(old), Role::ByShape, &[], &beside, loader);
    let is_piped = is_stdin(old) || loader.storage().kind(old).ok() != Some(Kind::File);
    job.old =
        Some(OldSide { is_piped, ..Baseline::Path(old.clone()).old_side(Subject::Files(files)) });
    Ok(())
}

fn against_folder(
    old: &Path,
    trees: &[Tree],
    loader: &Loader,
    survey: &mut Survey,
) -> Result<(), String> {
    let baseline = Baseline::Path(old.into());
    let layouts = find_agents(old, loader, &mut survey.failures).layouts;
    match (layouts.as_slice(), survey.jobs.as_mut_slice(), trees) {
        ([], ..) => return Err(no_agent(old)),
        (_, [], _) => {}
        ([layout], [job], _) => {
            job.old = Some(baseline.old_side(load_agent(layout, &HashSet::new(), loader)))
        }
        (_, [Job { subject: Subject::Agent(_), .. }, ..], [tree]) => {
            pair(tree, old, &layouts, &baseline, loader, survey);
        }
        _ => return Err("--against names a folder of agents, so name one folder beside it".into()),
    }
    Ok(())
}

fn since(
    name: &str,
    files: &[PathBuf],
    trees: &[Tree],
    loader: &Loader,
    survey: &mut Survey,
) -> Result<(), String> {
    let baseline = Baseline::Revision(name.to_owned());
    // To open a revision is to list all that it holds, so each repository is opened once.
    let mut opened: Vec<Arc<Revision>> = Vec::new();
    let mut open = |path: &Path| -> Result<Arc<Revision>, String> {
        let revision = match opened.iter().find(|revision| revision.is_around(path)) {
            Some(revision) => Arc::clone(revision),
            None => {
                let revision = Arc::new(Revision::open(name, path, Arc::clone(loader.storage()))?);
                opened.push(Arc::clone(&revision));
                revision
            }
        };
        revision.check_holds(path).map(|()| revision)
    };
    if let Some(first) = files.first() {
        let revision = open(first)?;
        files.iter().try_for_each(|path| revision.check_holds(path))?;
        let loader = loader.reading_from(revision.clone());
        let (old, new): (Vec<_>, Vec<_>) =
            files.iter().cloned().partition(|path| loader.storage().kind(path).is_ok());
        survey.notes.extend(new.iter().map(|path| is_new(path, &baseline)));
        let files = Files::load(&old, Role::ByShape, &[], &[], &loader);
        revision.check_read()?;
        survey.jobs[0].old = Some(baseline.old_side(Subject::Files(files)));
    }
    for tree in trees {
        let revision = open(&tree.top)?;
        let old_loader = loader.reading_from(revision.clone());
        let layouts = find_agents(&tree.top, &old_loader, &mut survey.failures).layouts;
        for layout in &tree.layouts {
            survey.failures.extend(revision.check_holds(&layout.folder).err());
        }
        if layouts.is_empty() && tree.layouts.is_empty() {
            survey.failures.push(match loader.storage().kind(&tree.top) {
                Ok(_) => tree.why_empty(),
                Err(error) => pmnsmerge::Error::OpenInput(tree.top.clone(), error).to_string(),
            });
        }
        pair(tree, &tree.top, &layouts, &baseline, &old_loader, survey);
        revision.check_read()?;
    }
    Ok(())
}

/// Pairs the agents of `tree` with the `old` ones that lie at the same place below `old_top`.
fn pair(
    tree: &Tree,
    old_top: &Path,
    old: &[Layout],
    baseline: &Baseline,
    loader: &Loader,
    survey: &mut Survey,
) {
    let (top, old_top) = (plain(&tree.top), plain(old_top));
    let place_today = |layout: &Layout| {
        plain(&top.join(layout.folder.strip_prefix(&old_top).unwrap_or(&layout.folder)))
    };
    let folders: HashSet<_> = tree.layouts.iter().map(|layout| layout.folder.as_path()).collect();
    let is_there = |folder: &Path| folders.contains(folder);
    let (kept, gone): (Vec<_>, Vec<_>) = old.iter().partition(|it| is_there(&place_today(it)));
    for layout in gone {
        let (folder, place) = (shown(&place_today(layout)), baseline.place());
        survey.notes.push(format!("the agent that was in \"{folder}\" {place} is gone"));
    }
    let old_folders = old.iter().map(|layout| layout.folder.as_path()).collect();
    let subjects =
        parallel::map(&kept, parallel::cores(), |it| load_agent(it, &old_folders, loader));
    let mut by_folder: HashMap<_, _> = kept.into_iter().map(place_today).zip(subjects).collect();
    for job in survey.jobs.iter_mut().filter(|job| job.old.is_none()) {
        let Some(agent) = job.subject.agent().filter(|agent| is_there(&agent.folder)) else {
            continue;
        };
        match by_folder.remove(&agent.folder) {
            Some(subject) => job.old = Some(baseline.old_side(subject)),
            None => survey.notes.push(is_new(&agent.folder, baseline)),
        }
    }
}

/// `folders` are those of all the agents beside it.
fn load_agent(layout: &Layout, folders: &HashSet<&Path>, loader: &Loader) -> Subject {
    let mut agent = Agent::load(layout, loader);
    agent.load_code(folders, loader);
    Subject::Agent(Box::new(agent))
}

fn is_new(path: &Path, baseline: &Baseline) -> String {
    format!("\"{}\" is new: there is nothing {} to compare it with", shown(path), baseline.place())
}
