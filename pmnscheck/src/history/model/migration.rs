//! Works out whether archives of the old version can be merged with new ones, and which rules would
//! make that possible.

use std::collections::HashSet;

use super::archive::{Archive, ArchivedMetric};
use super::compare::{Comparer, Comparison};
use super::pair::Pair;
use super::propose::{Proposal, Proposer};
use super::simulate::{self, Rewritten, Step};
use crate::history::rewrite::{Refusal, Rule};

pub(crate) struct Migration<'p> {
    pub(crate) pair: &'p Pair<'p, 'p>,
    pub(crate) archive: Archive,
    rewritten: Vec<Rewritten<'p>>,
    comparisons: Vec<Comparison>,
    /// The reasons why pmlogrewrite would refuse the existing rules.
    pub(crate) refusals: Vec<Refusal>,
    /// Empty if there are `refusals`, because no new rule can work until those are corrected.
    pub(crate) proposal: Proposal,
}

/// One metric of the old version, and what becomes of it.
#[derive(Clone, Copy)]
pub(crate) struct MigratedMetric<'m> {
    /// The metric's index in the archive.
    pub(crate) index: usize,
    pub(crate) old: &'m ArchivedMetric,
    pub(crate) rewritten: &'m Rewritten<'m>,
    pub(crate) comparison: &'m Comparison,
}

impl<'p> Migration<'p> {
    pub(crate) fn of(pair: &'p Pair<'p, '_>) -> Self {
        let archive = Archive::of(pair);
        let rules: Vec<&Rule> =
            pair.rules.list.iter().chain(pair.tree.rules_for(pair.new)).collect();
        let outcome =
            simulate::apply(&archive, rules.iter().map(|&rule| Step { rule, skipped: None }));
        let comparer = Comparer::new(pair, &archive);
        let comparisons = comparer.compare(&outcome);

        let mut refusals = pair.rules.errors.clone();
        refusals.extend(outcome.refusals.values().cloned());
        refusals.extend(simulate::repeated_clauses(pair.rules.list.iter()));
        if let (false, Some(last)) = (outcome.is_complete, rules.last()) {
            let reason = "there are too many wildcard rules to check".to_owned();
            refusals.push(Refusal { span: last.target.clone(), reason, other: None });
        }
        // A wildcard rule can be refused for many metrics, and one reason is enough.
        let mut seen = HashSet::new();
        refusals.retain(|Refusal { span, .. }| {
            seen.insert((span.file().name().to_owned(), span.range()))
        });

        let proposal = if refusals.is_empty() {
            Proposer { archive: &archive, comparer: &comparer, rules: &rules }
                .propose(&outcome, &comparisons)
        } else {
            Proposal::default()
        };
        Self { pair, rewritten: outcome.metrics, comparisons, refusals, proposal, archive }
    }

    pub(crate) fn metrics(&self) -> impl Iterator<Item = MigratedMetric<'_>> {
        (0..self.archive.metrics.len()).map(|index| self.metric(index))
    }

    /// Returns the old metric called `name`.
    pub(crate) fn named(&self, name: &str) -> Option<MigratedMetric<'_>> {
        self.archive.position(name).map(|index| self.metric(index))
    }

    fn metric(&self, index: usize) -> MigratedMetric<'_> {
        let (old, rewritten) = (&self.archive.metrics[index], &self.rewritten[index]);
        MigratedMetric { index, old, rewritten, comparison: &self.comparisons[index] }
    }
}
