//! Finds the first problem that affects a name, without searching all problems for each name.

use std::collections::HashMap;

use pmns_tree::Child;

use super::Answer;
use crate::host::model::{is_within, look_up};
use crate::host::problems::{Affects, Problem};

/// A problem that affects a name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Match<'m> {
    /// The position of the problem in [`ProblemIndex::ranked`].
    rank: usize,
    /// The message to use instead of the problem's general message.
    message: Option<&'m str>,
}

/// Each map holds only the first problem for a key.
#[derive(Default)]
pub(super) struct ProblemIndex<'m> {
    /// The problems, sorted by cause.
    ranked: Vec<&'m Problem<'m>>,
    everything: Option<Match<'m>>,
    all_metrics: Option<Match<'m>>,
    by_domain: HashMap<u32, Match<'m>>,
    by_top_and_domain: HashMap<(&'m str, u32), Match<'m>>,
    /// Has an entry for each affected name, and for each group above it.
    by_name: HashMap<&'m str, Match<'m>>,
    by_dynamic_root: HashMap<&'m str, Match<'m>>,
    /// The problems that affect only missing names. There are a few for each PMDA.
    of_missing_names: Vec<Match<'m>>,
}

impl<'m> ProblemIndex<'m> {
    pub(super) fn new(problems: &'m [Problem<'m>]) -> Self {
        let mut ranked: Vec<_> = problems.iter().collect();
        ranked.sort_by_key(|problem| problem.cause);
        let mut index = Self::default();
        for (rank, problem) in ranked.iter().enumerate() {
            index.add(&problem.affects, Match { rank, message: None });
        }
        Self { ranked, ..index }
    }

    fn add(&mut self, affects: &'m Affects<'m>, found: Match<'m>) {
        match affects {
            Affects::Everything => self.everything = self.everything.or(Some(found)),
            Affects::AllMetrics => self.all_metrics = self.all_metrics.or(Some(found)),
            Affects::Domains(domains) => {
                for &domain in domains {
                    self.by_domain.entry(domain).or_insert(found);
                }
            }
            Affects::Parts(parts) => {
                for names in parts {
                    self.by_top_and_domain.entry((names.top, names.domain())).or_insert(found);
                }
            }
            Affects::Names(names) => {
                for affected in names {
                    let found = Match { message: Some(&affected.message), ..found };
                    for path in path_and_ancestors(&affected.name) {
                        self.by_name.entry(path).or_insert(found);
                    }
                    if affected.pmid.is_dynamic() {
                        self.by_dynamic_root.entry(&affected.name).or_insert(found);
                    }
                }
            }
            Affects::MissingFromFile(_)
            | Affects::MissingFromAgent(_)
            | Affects::MissingBelow(_) => {
                self.of_missing_names.push(found);
            }
        }
    }

    /// Returns the answer that applies to every name, if the namespace cannot be loaded.
    pub(super) fn for_everything(&self) -> Option<Answer> {
        self.everything.map(|found| self.answer(found))
    }

    /// Answers for a name that is in the namespace. `node` is the metric or group with that name, or
    /// the dynamic root above it.
    pub(super) fn for_present(&self, name: &str, node: Child<'_, '_>) -> Option<Answer> {
        self.by_own_name(name)
            .chain(self.first_by_domain(name, node))
            .min()
            .map(|found| self.answer(found))
    }

    /// Returns the first problem that affects the domain of any metric in `node`.
    fn first_by_domain(&self, name: &str, node: Child<'_, '_>) -> Option<Match<'m>> {
        let top = name.split('.').next().unwrap_or_default();
        let mut first = self.all_metrics;
        node.for_each_metric("", |_, leaf| {
            let domain = leaf.pmid().domain();
            let of_domain = [
                self.by_domain.get(&domain).copied(),
                self.by_top_and_domain.get(&(top, domain)).copied(),
            ];
            first = of_domain.into_iter().flatten().chain(first).min();
        });
        first
    }

    /// Answers for a name that is not in the namespace.
    pub(super) fn for_missing(&self, name: &str) -> Option<Answer> {
        let of_missing = self.of_missing_names.iter().copied().find(|found| {
            match &self.ranked[found.rank].affects {
                Affects::MissingFromFile(names) => look_up(names, name).is_some(),
                Affects::MissingFromAgent(agent) => agent.declares(name),
                Affects::MissingBelow(subtrees) => {
                    subtrees.iter().any(|subtree| is_within(name, subtree))
                }
                _ => false,
            }
        });
        // A problem with the name's domain may be the reason why the name is missing.
        let of_domain = of_missing.and_then(|found| match &self.ranked[found.rank].affects {
            Affects::MissingFromFile(names) => self.first_by_domain(name, look_up(names, name)?),
            _ => None,
        });
        self.by_own_name(name)
            .chain(of_missing)
            .chain(of_domain)
            .min()
            .map(|found| self.answer(found))
    }

    fn by_own_name(&self, name: &str) -> impl Iterator<Item = Match<'m>> {
        let dynamic_roots =
            path_and_ancestors(name).filter_map(|path| self.by_dynamic_root.get(path));
        self.by_name.get(name).into_iter().chain(dynamic_roots).copied()
    }

    fn answer(&self, found: Match<'_>) -> Answer {
        let mut answer = Answer::of(self.ranked[found.rank]);
        if let Some(message) = found.message {
            answer.message = message.to_owned();
        }
        answer
    }
}

fn path_and_ancestors(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('.').map(|(dot, _)| &path[..dot]).chain([path])
}
