//! The older sources that `--since` and `--against` compare with.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use pmns_syntax::text::{self, visible};
use pmnsmerge::internal::{Kind, is_stdin};

use super::pairing::Pairing;
use super::since::{Found, Purpose};
use crate::gather::Named;
use crate::pmda::read::agent::Agent;
use crate::pmda::read::search::{Search, no_agent};
use crate::source::Role;
use crate::source::files::Files;
use crate::source::paths::is_folder;
use crate::source::walk::plain;
use crate::subject::{Subject, Survey};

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
}

/// What a subject was.
#[derive(Debug)]
pub(crate) enum Counterpart {
    /// There was none, or it cannot be read from here.
    None,
    /// Its files are as they were.
    Same,
    Other(Subject),
}

/// What `--against` compares each job of `survey` with. If files were named, theirs is the first.
pub(crate) fn against(old: &PathBuf, named: &Named<'_>, survey: &Survey) -> Result<Found, String> {
    let (loader, none) = (named.loader, &HashSet::new());
    let only =
        |subject| Ok(Found { counterparts: vec![Counterpart::Other(subject)], ..Found::default() });
    if !is_folder(old, loader) {
        let job = match survey.jobs.as_slice() {
            [] => return Ok(Found::default()),
            [job] => job,
            _ => {
                return Err("--against names one file, so name one agent to compare it with".into());
            }
        };
        let mut beside = named.files.iter().take(1).cloned().collect::<Vec<_>>();
        beside.extend(job.subject.agent().map(|agent| agent.folder.join("domain.h")));
        return only(Subject::Files(Files::load(
            std::slice::from_ref(old),
            Role::ByShape,
            &[],
            &beside,
            loader,
        )));
    }
    let mut failures = Vec::new();
    let search = Search { excluded: named.excluded, is_traced: false, settled: none };
    let agents = search.find_agents(old, loader, &mut failures);
    let found = match (agents.layouts.as_slice(), survey.jobs.len(), named.trees.as_slice()) {
        ([], ..) => Err(no_agent(old)),
        (_, 0, _) => Ok(Found::default()),
        ([layout], 1, _) => {
            only(Subject::Agent(Box::new(Agent::load(layout, &HashSet::new(), loader))))
        }
        (_, _, [tree]) if named.files.is_empty() => {
            let mut pairing =
                Pairing::new(survey, Purpose::Compare, Baseline::Path(old.clone()).place());
            let place_today =
                |folder: &Path| Some(plain(&tree.top.join(folder.strip_prefix(plain(old)).ok()?)));
            pairing.add(&agents, none, place_today, loader);
            pairing.follow_moves();
            pairing.finish();
            Ok(Found {
                counterparts: pairing.counterparts,
                changes: pairing.notes,
                ..Found::default()
            })
        }
        _ => Err("--against names a folder of agents, so name one folder beside it".into()),
    };
    found.map(|found| Found { failures, ..found })
}

impl OldSide {
    pub(crate) fn of(
        counterpart: Counterpart,
        baseline: &Baseline,
        named: &Named<'_>,
    ) -> Option<Self> {
        let Counterpart::Other(subject) = counterpart else { return None };
        let is_stored = |path: &Path| {
            matches!(named.loader.storage().kind(path), Ok(Kind::File | Kind::Folder))
        };
        let is_piped =
            matches!(baseline, Baseline::Path(path) if is_stdin(path) || !is_stored(path));
        Some(Self { subject, baseline: baseline.clone(), is_piped })
    }
}
