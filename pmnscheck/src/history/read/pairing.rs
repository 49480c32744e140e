//! Finds the older form of each agent: in the same place, or else by its domain.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use pmnsmerge::Loader;
use pmnsmerge::internal::parallel;

use super::baseline::OldVersion;
use crate::pmda::read::agent::{Agent, Parts};
use crate::pmda::read::layout::Layout;
use crate::pmda::read::search::Agents;
use crate::source::paths::shown;
use crate::subject::{Inputs, Subject};

/// A pairing under way.
pub(crate) struct Pairing<'s> {
    /// One for each job.
    pub(crate) versions: Vec<OldVersion>,
    /// The agents that have none yet, by their folders.
    waiting: HashMap<&'s Path, Waiting<'s>>,
    /// The older agents that have no place today.
    unplaced: Vec<Unplaced>,
    pub(crate) notes: Vec<String>,
    /// Such as `at HEAD`.
    place: String,
    /// The folders of today's agents that cannot be checked.
    unchecked: HashSet<&'s Path>,
    /// Which files of the older PMDAs to read.
    parts: Parts,
    /// The folders of the agents that can have no new finding, so that their names are enough.
    needs_only_names: HashSet<&'s Path>,
}

#[derive(Clone, Copy)]
struct Waiting<'s> {
    /// That of its job.
    index: usize,
    agent: &'s Agent,
}

struct Unplaced {
    agent: Agent,
    /// Where it would be today; none if that is outside what was named.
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
            waiting: agents
                .map(|(index, agent)| (agent.dir.as_path(), Waiting { index, agent }))
                .collect(),
            unplaced: Vec::new(),
            notes: Vec::new(),
            place,
            unchecked: inputs.unchecked.iter().map(|it| it.dir.as_path()).collect(),
            parts,
            needs_only_names: unchanged.map(|job| job.subject.dir()).collect(),
        }
    }

    /// The agent in `folder`, unless it has its counterpart.
    pub(crate) fn waiting_in(&self, dir: &Path) -> Option<&'s Agent> {
        self.waiting.get(dir).map(|it| it.agent)
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.waiting.is_empty()
    }

    pub(crate) fn assign(&mut self, dir: &Path, version: OldVersion) {
        if let Some(Waiting { index, .. }) = self.waiting.remove(dir) {
            self.versions[index] = version;
        }
    }

    /// Reads the `old` agents, and pairs those that are in their place. `place_today` says where
    /// a folder would be, if that lies within what was named. `settled` are further agents' folders.
    pub(crate) fn add(
        &mut self,
        old: &Agents,
        settled: &HashSet<PathBuf>,
        place_today: impl Fn(&Path) -> Option<PathBuf>,
        loader: &Loader,
    ) {
        let others = old.dirs().chain(settled.iter().map(PathBuf::as_path)).collect();
        let load = |layout: &Layout| {
            let code = self.parts.code && !self.needs_only_names.contains(layout.dir.as_path());
            Agent::load(layout, Parts { code, ..self.parts }, &others, loader)
        };
        for agent in parallel::map(&old.layouts, parallel::cores(), load) {
            match place_today(&agent.dir) {
                Some(dir) if self.is_successor_in(&dir, &agent) => self.assign(&dir, was(agent)),
                dir => self.unplaced.push(Unplaced { agent, dir }),
            }
        }
    }

    /// Whether the agent in `folder` is what `old` has become. Another may have taken its place.
    fn is_successor_in(&self, dir: &Path, old: &Agent) -> bool {
        let has_moved = || self.waiting.values().any(|it| have_one_domain(old, it.agent));
        self.waiting_in(dir).is_some_and(|agent| have_one_domain(old, agent) || !has_moved())
    }

    /// Pairs the agents that have moved.
    pub(crate) fn follow_moves(&mut self) {
        for agent in self.in_order() {
            let same_domain = self
                .unplaced
                .iter()
                .enumerate()
                .filter(|(_, it)| have_one_domain(&it.agent, agent));
            // Ports of one agent have one domain, and most likely keep the names of their folders.
            let best =
                same_domain.min_by_key(|(_, it)| it.agent.dir.file_name() != agent.dir.file_name());
            let Some(index) = best.map(|(index, _)| index) else { continue };
            let old = self.unplaced.remove(index).agent;
            let (now, then, place) = (shown(&agent.dir), shown(&old.dir), &self.place);
            self.notes.push(format!(
                "\"{now}\" is compared with the agent that was in \"{then}\" {place}"
            ));
            self.assign(&agent.dir, was(old));
        }
    }

    /// Notes the agents that are gone, and those that are new.
    pub(crate) fn finish(&mut self) {
        for dir in self.unplaced.iter().filter_map(|it| it.dir.as_deref()) {
            let fate =
                if self.unchecked.contains(dir) { "can no longer be checked" } else { "is gone" };
            self.notes.push(format!(
                "the agent that was in \"{}\" {} {fate}",
                shown(dir),
                self.place
            ));
        }
        for agent in self.in_order() {
            self.notes.push(is_new(&agent.dir, &self.place));
        }
    }

    fn in_order(&self) -> Vec<&'s Agent> {
        let mut waiting: Vec<_> = self.waiting.values().collect();
        waiting.sort_by_key(|it| it.index);
        waiting.into_iter().map(|it| it.agent).collect()
    }
}

fn was(agent: Agent) -> OldVersion {
    OldVersion::Loaded(Subject::Agent(Box::new(agent)))
}

/// Either the number or the symbol may have changed along with the folder.
fn have_one_domain(old: &Agent, new: &Agent) -> bool {
    let Some((old, new)) = old.domain().zip(new.domain()) else { return false };
    let has_same_number = old.number == new.number && !old.is_placeholder && !new.is_placeholder;
    has_same_number || (old.symbol == new.symbol && !new.symbol.is_empty())
}

pub(crate) fn is_new(path: &Path, place: &str) -> String {
    format!("\"{}\" is new: there is nothing {place} to compare it with", shown(path))
}
