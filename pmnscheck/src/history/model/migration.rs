//! Works out whether archives of the old version can be merged with new ones, and which rules would
//! make that possible.

use super::archive::{Archive, ArchivedMetric};
use super::compare::{Comparer, Comparison};
use super::pair::{Pair, Version};
use super::propose::{Proposal, Proposer};
use super::simulate::{self, Rewritten, Step};
use crate::history::rewrite::Refusal;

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
        let old = Version { model: pair.old, table: pair.old_table };
        let archive = Archive::of(old, |domain| pair.comparable_domain(domain));
        let rules = pair.tree.rules_for(pair.new, pair.old);
        let outcome =
            simulate::apply(&archive, rules.iter().map(|&rule| Step { rule, skipped: None }));
        let comparer = Comparer::new(pair, &archive);
        let comparisons = comparer.compare(&outcome);

        let mut refusals = pair.rules.errors.clone();
        refusals.extend(outcome.all_refusals(&rules));
        refusals.extend(simulate::repeated_clauses(pair.rules.list.iter()));

        let proposal = if refusals.is_empty() {
            let new = Version { model: pair.new, table: pair.new_table };
            Proposer { archive: &archive, new, comparer: &comparer, rules: &rules }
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
