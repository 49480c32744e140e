//! Applies rules to an archive of the current version. PCP's daily job rewrites new archives as well
//! as old ones, so the rules must leave such an archive unchanged.

use super::archive::{Archive, ArchivedMetric};
use super::pair::Version;
use super::simulate::{self, Item, Outcome, Rewritten, Step};
use crate::history::rewrite::{Aspect, Rule};
use crate::pmda::descriptor::Field;

pub(crate) struct NewArchive {
    archive: Archive,
    /// False if the domain number is a placeholder, with which no rule's numbers can be compared.
    has_domain: bool,
}

/// A change that a rule makes to a current metric.
pub(crate) struct Damage<'r> {
    pub(crate) metric: &'r ArchivedMetric,
    pub(crate) result: &'r ArchivedMetric,
    /// `None` if the rule deletes the metric.
    pub(crate) aspect: Option<Aspect>,
    pub(crate) rule: &'r Rule,
}

impl NewArchive {
    pub(super) fn of(version: Version<'_, '_>) -> Self {
        let has_domain = version.model.domain().is_none_or(|own| !own.is_placeholder);
        Self { archive: Archive::of(version, |domain| domain), has_domain }
    }

    pub(super) fn apply<'r>(&self, rules: impl Iterator<Item = &'r Rule>) -> Outcome<'r> {
        simulate::apply(&self.archive, rules.map(|rule| Step { rule, skipped: None }))
    }

    /// Lists the changes in `outcome`, which must be a result of [`NewArchive::apply`].
    pub(super) fn damage<'r>(&'r self, outcome: &'r Outcome<'_>) -> Vec<Damage<'r>> {
        let mut all = Vec::new();
        for (metric, rewritten) in self.archive.metrics.iter().zip(&outcome.metrics) {
            let damage = |aspect, rule| Damage { metric, result: &rewritten.metric, aspect, rule };
            if let Some(rule) = rewritten.deleted_by {
                all.push(damage(None, rule));
                continue;
            }
            for setting in Aspect::ALL.into_iter().filter_map(|aspect| rewritten.setting(aspect)) {
                if self.is_changed(setting.aspect, metric, rewritten) {
                    all.push(damage(Some(setting.aspect), setting.rule));
                }
            }
        }
        all
    }

    /// Returns the rules that change the archive, or that pmlogrewrite refuses for it.
    pub(super) fn harmful_rules<'r>(&'r self, outcome: &'r Outcome<'_>) -> Vec<&'r Rule> {
        let refused = outcome.refusals.keys().filter_map(|item| match *item {
            Item::Metric(index, aspect) => Some(outcome.metrics[index].setting(aspect)?.rule),
            Item::Indom(_) => None,
        });
        self.damage(outcome).into_iter().map(|damage| damage.rule).chain(refused).collect()
    }

    fn is_changed(
        &self,
        aspect: Aspect,
        metric: &ArchivedMetric,
        rewritten: &Rewritten<'_>,
    ) -> bool {
        let (own, result) = (&metric.metadata, &rewritten.metric.metadata);
        match aspect {
            // The name in a row's comment may not be the one that the PMDA makes at run time.
            Aspect::Name => !metric.is_named_at_run_time && metric.names != rewritten.metric.names,
            Aspect::Pmid | Aspect::Field(Field::Indom) if !self.has_domain => false,
            Aspect::Pmid => own.pmid != result.pmid,
            Aspect::Field(field) => {
                let Some((wanted, values)) = own.get(field).zip(result.get(field)) else {
                    return false;
                };
                // Where the row depends on the platform, a rule for any one platform is accepted.
                own.differs_in(field, result)
                    && (wanted.len() == 1 || values.iter().any(|value| !wanted.contains(value)))
            }
        }
    }
}
