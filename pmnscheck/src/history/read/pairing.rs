//! Pairs each PMDA with its older version: the one in the same directory, or else one with the same
//! domain.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use pmnsmerge::Loader;
use pmnsmerge::internal::parallel;

use crate::baseline::OldVersion;
use crate::pmda::read::agent::{Agent, Parts};
use crate::pmda::read::layout::Layout;
use crate::pmda::read::search::Agents;
use crate::source::paths::shown;
use crate::subject::{Inputs, Subject};

/// The state of matching the current PMDAs with their older versions.
pub(crate) struct Pairing<'s> {
    /// The older version of each job's subject, in the order of the jobs.
    pub(crate) versions: Vec<OldVersion>,
    /// The current PMDAs that have not been paired yet, by directory.
    unpaired: HashMap<&'s Path, UnpairedAgent<'s>>,
    /// The older PMDAs that have not been paired yet.
    unpaired_old: Vec<UnpairedOldAgent>,
    pub(crate) notes: Vec<String>,
    /// Describes the baseline in messages, such as `at HEAD`.
    place: String,
    /// The directories of the current PMDAs that cannot be checked.
    unchecked: HashSet<&'s Path>,
    /// Which files of the older PMDAs to read.
    parts: Parts,
    /// The directories of the PMDAs that cannot have new findings, so only their older names need to be
    /// read.
    needs_only_names: HashSet<&'s Path>,
}

#[derive(Clone, Copy)]
struct UnpairedAgent<'s> {
    /// The index of the PMDA's job.
    index: usize,
    agent: &'s Agent,
}

struct UnpairedOldAgent {
    agent: Agent,
    /// The corresponding directory in the current tree, or `None` if that is outside the paths named on
    /// the command line.
    dir: Option<PathBuf>,
}

impl<'s> Pairing<'s> {
    pub(crate) fn new(inputs: &'s Inputs, parts: Parts, place: String) -> Self {
        let agents = inputs
            .jobs
            .iter()
            .enumerate()
            .filter_map(|(index, job)| Some((index, job.subject.agent()?)));
        let unchanged =
            inputs.jobs.iter().filter(|job| matches!(job.earlier, OldVersion::Unchanged));
        Self {
            versions: inputs.jobs.iter().map(|_| OldVersion::Missing).collect(),
            unpaired: agents
                .map(|(index, agent)| (agent.dir.as_path(), UnpairedAgent { index, agent }))
                .collect(),
            unpaired_old: Vec::new(),
            notes: Vec::new(),
            place,
            unchecked: inputs.unchecked.iter().map(|agent| agent.dir.as_path()).collect(),
            parts,
            needs_only_names: unchanged.map(|job| job.subject.dir()).collect(),
        }
    }

    /// Returns the current PMDA in `dir`, unless it has already been paired.
    pub(crate) fn unpaired_in(&self, dir: &Path) -> Option<&'s Agent> {
        self.unpaired.get(dir).map(|current| current.agent)
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.unpaired.is_empty()
    }

    pub(crate) fn assign(&mut self, dir: &Path, version: OldVersion) {
        if let Some(UnpairedAgent { index, .. }) = self.unpaired.remove(dir) {
            self.versions[index] = version;
        }
    }

    /// Loads the `old` PMDAs, and pairs those that have not moved.
    ///
    /// `to_current_dir` maps an old directory to the corresponding current one, or to `None` if that is
    /// outside the paths named on the command line. `settled` holds the directories of other PMDAs,
    /// which are not in `old`.
    pub(crate) fn add(
        &mut self,
        old: &Agents,
        settled: &HashSet<PathBuf>,
        to_current_dir: impl Fn(&Path) -> Option<PathBuf>,
        loader: &Loader,
    ) {
        let others = old.dirs().chain(settled.iter().map(PathBuf::as_path)).collect();
        let load = |layout: &Layout| {
            let code = self.parts.code && !self.needs_only_names.contains(layout.dir.as_path());
            Agent::load(layout, Parts { code, ..self.parts }, &others, loader)
        };
        for agent in parallel::map(&old.layouts, parallel::cores(), load) {
            match to_current_dir(&agent.dir) {
                Some(dir) if self.is_successor_in(&dir, &agent) => {
                    self.assign(&dir, old_version(agent))
                }
                dir => self.unpaired_old.push(UnpairedOldAgent { agent, dir }),
            }
        }
    }

    /// True if the current PMDA in `dir` is the new version of `old`. It is not if `old` has moved and
    /// a different PMDA has taken its directory.
    fn is_successor_in(&self, dir: &Path, old: &Agent) -> bool {
        let has_moved =
            || self.unpaired.values().any(|current| have_same_domain(old, current.agent));
        self.unpaired_in(dir).is_some_and(|agent| have_same_domain(old, agent) || !has_moved())
    }

    /// Pairs the PMDAs that have moved to another directory.
    pub(crate) fn follow_moves(&mut self) {
        for agent in self.unpaired_in_job_order() {
            let same_domain = self
                .unpaired_old
                .iter()
                .enumerate()
                .filter(|(_, old)| have_same_domain(&old.agent, agent));
            // Ports of a PMDA share a domain, so prefer the one whose directory has the same base name.
            let best = same_domain
                .min_by_key(|(_, old)| old.agent.dir.file_name() != agent.dir.file_name());
            let Some(index) = best.map(|(index, _)| index) else { continue };
            let old = self.unpaired_old.remove(index).agent;
            let (now, then, place) = (shown(&agent.dir), shown(&old.dir), &self.place);
            self.notes.push(format!(
                "\"{now}\" is compared with the PMDA that was in \"{then}\" {place}"
            ));
            self.assign(&agent.dir, old_version(old));
        }
    }

    /// Adds a note for each PMDA that was removed, and for each PMDA that is new.
    pub(crate) fn finish(&mut self) {
        for dir in self.unpaired_old.iter().filter_map(|old| old.dir.as_deref()) {
            let fate =
                if self.unchecked.contains(dir) { "can no longer be checked" } else { "is gone" };
            self.notes.push(format!(
                "the PMDA that was in \"{}\" {} {fate}",
                shown(dir),
                self.place
            ));
        }
        for agent in self.unpaired_in_job_order() {
            self.notes.push(new_subject_note(&agent.dir, &self.place));
        }
    }

    fn unpaired_in_job_order(&self) -> Vec<&'s Agent> {
        let mut unpaired: Vec<_> = self.unpaired.values().collect();
        unpaired.sort_by_key(|current| current.index);
        unpaired.into_iter().map(|current| current.agent).collect()
    }
}

fn old_version(agent: Agent) -> OldVersion {
    OldVersion::Loaded(Subject::Agent(Box::new(agent)))
}

/// True if the PMDAs have the same domain number or the same domain symbol. One match is enough,
/// because the other may have changed along with the directory.
fn have_same_domain(old: &Agent, new: &Agent) -> bool {
    let Some((old, new)) = old.domain().zip(new.domain()) else { return false };
    let has_same_number = old.number == new.number && !old.is_placeholder && !new.is_placeholder;
    has_same_number || (old.symbol == new.symbol && !new.symbol.is_empty())
}

pub(crate) fn new_subject_note(path: &Path, place: &str) -> String {
    format!("\"{}\" is new: there is no older version of it {place}", shown(path))
}
