//! What is wrong with the pmlogrewrite rules themselves, whether or not there is an older version.

use std::collections::HashSet;
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

use super::current::CurrentMetric;
use super::migration::Migration;
use super::pair::Version;
use super::replay::{Damage, NewArchive};
use super::simulate::{self, Outcome};
use super::tree::Tree;
use crate::history::rewrite::{Refusal, Rules};

#[derive(Default)]
pub(crate) struct Review<'r> {
    /// The reasons why pmlogrewrite would refuse the rules, with one for each place.
    pub(crate) refusals: Vec<Refusal>,
    /// `None` if no rule may apply to the current version.
    replay: Option<Replay<'r>>,
}

struct Replay<'r> {
    version: Version<'r, 'r>,
    archive: NewArchive,
    outcome: Outcome<'r>,
    migration: Option<&'r Migration<'r>>,
}

impl<'r> Review<'r> {
    /// Reviews `rules` without any metrics. `older` are the possible rule files of older versions.
    pub(crate) fn of_files(rules: &Rules, older: &[&Arc<SourceFile>]) -> Self {
        let mut review = Self::default();
        review.refuse(rules.errors.clone());
        review.refuse(rules.errors_of_former_rule_files(older));
        review.refuse(simulate::repeated_clauses(rules.list.iter()));
        review
    }

    /// Reviews the PMDA's own rules, and the effect of all the rules of `tree` on its metrics.
    pub(crate) fn of_pmda(
        version: Version<'r, 'r>,
        tree: &'r Tree<'_>,
        migration: Option<&'r Migration<'r>>,
        older: &[&Arc<SourceFile>],
    ) -> Self {
        let mut review = Self::of_files(tree.own_rules(version.model.subject), older);
        review.refuse(migration.map(|migration| migration.refusals.clone()).unwrap_or_default());
        let rules = tree.rules_for(version.model, version.model);
        if !rules.is_empty() {
            let archive = NewArchive::of(version);
            let outcome = archive.apply(rules.iter().copied());
            review.refuse(outcome.all_refusals(&rules));
            review.replay = Some(Replay { version, archive, outcome, migration });
        }
        review
    }

    /// A wildcard rule can be refused for many metrics, and one reason is enough.
    fn refuse(&mut self, refusals: Vec<Refusal>) {
        self.refusals.extend(refusals);
        let mut seen = HashSet::new();
        self.refusals.retain(|refusal| seen.insert(place(&refusal.span)));
    }

    /// Lists the changes that the rules make to new archives. A rule is left out if it is refused,
    /// or if it gives an old archive the wrong value too, because those are reported anyway.
    pub(crate) fn damage(&self) -> Vec<Damage<'_>> {
        let Some(Replay { archive, outcome, migration, .. }) = &self.replay else {
            return Vec::new();
        };
        let refused: HashSet<_> = self.refusals.iter().map(|it| place(&it.span)).collect();
        let mut wrong_for_old = HashSet::new();
        for metric in migration.iter().flat_map(|migration| migration.metrics()) {
            let Some(successor) = &metric.comparison.successor else { continue };
            let differences = metric.comparison.differences.iter();
            for setting in differences.filter_map(|&aspect| metric.rewritten.setting(aspect)) {
                let rule = place(&setting.rule.target);
                wrong_for_old.insert((successor.metadata.pmid, Some(setting.aspect), rule));
            }
        }
        let mut all = archive.damage(outcome);
        all.retain(|damage| {
            let rule = place(&damage.rule.target);
            !refused.contains(&rule)
                && !wrong_for_old.contains(&(damage.metric.metadata.pmid, damage.aspect, rule))
        });
        all
    }

    /// Returns the metric that `damage` is done to, with its locations.
    pub(crate) fn victim(&self, damage: &Damage<'_>) -> Option<CurrentMetric> {
        let Version { model, table } = self.replay.as_ref()?.version;
        let name = damage.metric.rule_target();
        Some(match model.metric(&name).known() {
            Some(&leaf) => CurrentMetric::named(&name, leaf, table),
            None => CurrentMetric::of_row(&name, damage.metric.metadata.pmid, table),
        })
    }
}

/// Identifies a place in a file that has been read once.
#[derive(PartialEq, Eq, Hash)]
struct Place {
    file: *const SourceFile,
    offset: usize,
}

fn place(span: &Span) -> Place {
    Place { file: span.file(), offset: span.range().start }
}
