//! Words the advice about pmlogrewrite rules. Which rules work is decided in `model::propose`.

use std::collections::BTreeMap;

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::internal::nearest;

use crate::history::model::archive::{Archive, Metadata};
use crate::history::model::migration::{MigratedMetric, Migration};
use crate::history::model::propose::{self, Draft};
use crate::history::rewrite::{Aspect, Refusal, Selector};
use crate::pmda::descriptor::{Field, Value};

/// Maximum number of unmatched rule targets to consider as misspellings.
const MAX_UNMATCHED: usize = 1000;

/// pmlogrewrite refuses a file that has no rule, so any advice to remove a rule must include this.
pub(super) const DELETE_EMPTY_FILE: &str = "if you remove the last rule of a file, delete the file";

/// How to keep the old archives of a metric usable.
pub(super) enum Advice {
    /// These steps work. `rule` is a new rule, which the last step introduces.
    Steps { text: String, rule: Option<String> },
    /// No rule can be shown to work. The text says why, and what to do instead.
    Impossible(String),
}

/// Returns the advice for the differences of `metric`, apart from any that [`for_indom`] covers.
pub(super) fn for_metric(migration: &Migration<'_>, metric: MigratedMetric<'_>) -> Advice {
    if let Some(Refusal { span, reason, .. }) = migration.refusals.first() {
        return Advice::Impossible(format!(
            "no rule can be suggested until {span} is corrected, which pmlogrewrite would refuse: {reason}"
        ));
    }
    let Some(drafts) = migration.proposal.metrics.get(&metric.index) else {
        return Advice::Impossible(obstacle(migration, metric));
    };
    let (mut steps, mut all_caveats, mut clauses) = (Vec::new(), Vec::new(), Vec::new());
    for Draft { aspect, clause } in drafts {
        if clause.is_some() {
            all_caveats.extend(caveats(*aspect, metric, &migration.archive));
        }
        let existing = metric.rewritten.setting(*aspect).map(|setting| setting.rule);
        let keyword = aspect.keyword();
        match (existing.filter(|rule| !matches!(rule.selector, Selector::Indoms(_))), clause) {
            (Some(rule), Some(clause)) if rule.is_for_one_metric() => {
                steps.push(format!(
                    "change the `{keyword}` clause of the existing rule to `{clause}`"
                ));
            }
            (Some(rule), None) if rule.is_for_one_metric() => {
                steps.push(format!("remove the `{keyword}` clause from the existing rule"));
            }
            (wildcard, clause) => {
                if wildcard.is_some() {
                    steps.push(format!(
                        "narrow the existing `{keyword}` rule, so that it does not apply to this \
                         metric"
                    ));
                }
                clauses.extend(clause.as_deref());
            }
        }
    }
    with_rule(steps, &all_caveats, propose::metric_rule(metric.old, clauses.into_iter()))
}

/// Returns the advice for the instance domain of `metric`, if that needs a change to an `indom` rule.
pub(super) fn for_indom(migration: &Migration<'_>, metric: MigratedMetric<'_>) -> Option<Advice> {
    let from = metric.old.metadata.indom()?;
    let to = *migration.proposal.indoms.get(&from)?;
    let existing = metric.rewritten.setting(Aspect::Field(Field::Indom));
    let mut steps = Vec::new();
    if existing.is_some_and(|setting| matches!(setting.rule.selector, Selector::Indoms(_))) {
        steps.push(format!("remove the existing `indom` rule, which moves every metric of {from}; {DELETE_EMPTY_FILE}"));
    }
    Some(with_rule(steps, &[], propose::indom_rule(from, to)))
}

/// The text ends by introducing `rule`, so that rules can be copied from the end of the line.
fn with_rule(mut steps: Vec<String>, caveats: &[&str], rule: Option<String>) -> Advice {
    if rule.is_some() {
        steps.push(
            "add a rule to a *.conf file in the PMDA's directory, to keep old archives usable"
                .to_owned(),
        );
    }
    let mut text = steps.join("; ");
    if !caveats.is_empty() {
        text += &format!(" ({})", caveats.join("; "));
    }
    if rule.is_some() {
        text += ". Rule for pmlogrewrite:";
    }
    Advice::Steps { text, rule }
}

/// Explains why no rule works for `metric`.
fn obstacle(migration: &Migration<'_>, metric: MigratedMetric<'_>) -> String {
    let successor = metric.comparison.successor.as_ref();
    if successor.is_some_and(|new| migration.archive.has_only_moved_name(metric.old, &new.metadata))
    {
        return "the name has moved to the unchanged row of another metric, so the old names may have \
                been wrong, and the values must not be converted; if so, select each metric by its \
                PMID in a pmlogrewrite rule, and rename it with `name -> NAME dupok`, which needs PCP 7.2"
            .to_owned();
    }
    let differs_in = |field| metric.comparison.differences.contains(&Aspect::Field(field));
    let has_extra_unit =
        |value: &Value| matches!(value, Value::Units(units) if units.extra.is_some());
    let had_extra_unit = metric
        .old
        .metadata
        .get(Field::Units)
        .is_some_and(|values| values.iter().any(has_extra_unit));
    let refusal = migration.proposal.obstacles.get(&metric.index);
    let old_indom = metric
        .old
        .metadata
        .indom()
        .filter(|_| differs_in(Field::Indom) && !differs_in(Field::Type));
    let new_indom = successor.and_then(|successor| successor.metadata.indom());
    if let Some(to) =
        new_indom.filter(|to| old_indom.is_some() && migration.archive.indoms.contains(to))
    {
        return format!(
            "pmlogrewrite cannot make this change, because old archives have other instances under {to}; \
             keep the old numbers, and give a new instance domain a number that was never used"
        );
    }
    let reason = match refusal {
        _ if old_indom.is_some() => {
            "it can only create an instance domain by moving all the metrics of one old instance domain to it, \
             and the old number must then stay unused"
        }
        Some(reason) => reason,
        None if differs_in(Field::Units) && had_extra_unit => "it cannot remove an extra unit",
        None if metric.comparison.differences.contains(&Aspect::Pmid)
            && is_pmid_taken(migration, metric) =>
        {
            return "in old archives, the new PMID belongs to another metric, which a pmlogrewrite rule would \
                    have to delete or renumber first"
                .to_owned();
        }
        None => "the result would clash with another metric or instance domain",
    };
    format!(
        "pmlogrewrite cannot make this change, because {reason}; keep the old row, and add a new metric with its own PMID"
    )
}

fn is_pmid_taken(migration: &Migration<'_>, metric: MigratedMetric<'_>) -> bool {
    let successor = metric.comparison.successor.as_ref();
    successor
        .is_some_and(|successor| migration.archive.with_pmid(successor.metadata.pmid).is_some())
}

/// Returns what the clause for `aspect` assumes, and what else a maintainer must know about it.
fn caveats(aspect: Aspect, metric: MigratedMetric<'_>, archive: &Archive) -> Vec<&'static str> {
    let Some(new) = &metric.comparison.successor else { return Vec::new() };
    let field = match aspect {
        Aspect::Field(field) => field,
        Aspect::Name if archive.position(&new.name).is_some() => {
            return vec!["`dupok` needs PCP 7.2"];
        }
        Aspect::Pmid if archive.with_pmid(new.metadata.pmid).is_some() => {
            return vec!["this assumes that old archives have the values under the right names"];
        }
        Aspect::Pmid if may_leave_indom_behind(&metric.old.metadata, &new.metadata) => {
            return vec![
                "an instance domain moves only with a rule of its own, `indom OLD { indom -> NEW }`",
            ];
        }
        Aspect::Name | Aspect::Pmid => return Vec::new(),
    };
    let old_values = metric.old.metadata.get(field).unwrap_or_default();
    let Some(target) = propose::target_value(field, metric.old, new) else { return Vec::new() };
    let mut caveats = Vec::new();
    if new.metadata.get(field).is_some_and(|values| values.len() > 1) {
        caveats.push(
            "the value depends on the platform, so generate the rule with a mk.rewrite script",
        );
    }
    match target {
        Value::Type(_) if target.is_string_type() => {
            caveats.push("older releases of pmlogrewrite cannot convert to a string");
        }
        Value::Type(_) if !old_values.iter().all(|old| old.fits_in_type(target)) => caveats.push(
            "this assumes that every old value fits the new type: one that does not fit fails the \
             whole archive",
        ),
        Value::Units(new) => {
            if matches!(old_values.last(), Some(Value::Units(old)) if old.dimensions == new.dimensions && old.scales != new.scales) {
                caveats.push(
                    "this assumes that the old scale was wrong; if the values have changed scale too, \
                     add RESCALE after the units",
                );
            }
            if new.extra.is_some() {
                caveats.push("`extraunits` needs PCP 7.2");
            }
        }
        Value::Indom(None) => caveats.push(
            "only the first instance's values are kept, unless you add OUTPUT SUM or similar after NULL",
        ),
        Value::Indom(Some(_)) => {
            if metric.old.metadata.indom().is_some() {
                caveats.push("this assumes that instance numbers mean the same in both instance domains");
            }
            caveats.push("the rule fails on an archive that has no other metric with the new instance domain");
        }
        Value::Type(_) | Value::Semantics(_) => {}
    }
    caveats
}

/// True if a metric has moved to another domain, and it is unknown whether it has instances.
fn may_leave_indom_behind(old: &Metadata, new: &Metadata) -> bool {
    old.pmid.domain() != new.pmid.domain()
        && (old.get(Field::Indom).is_none() || new.get(Field::Indom).is_none())
}

/// Finds rules that were probably meant for a metric. pmlogrewrite silently ignores a misspelt target.
pub(super) struct Misspellings<'p> {
    /// The names that rules select but that no old metric has, with the location of each.
    unmatched: BTreeMap<&'p str, &'p Span>,
    search_count: usize,
}

impl<'p> Misspellings<'p> {
    pub(super) fn of(migration: &'p Migration<'_>) -> Self {
        let unmatched = migration.pair.rules.list.iter().filter_map(|rule| match &rule.selector {
            Selector::Name(name) if migration.named(name).is_none() => {
                Some((name.as_str(), &rule.target))
            }
            _ => None,
        });
        Self { unmatched: unmatched.take(MAX_UNMATCHED).collect(), search_count: 0 }
    }

    /// Returns the target of a rule, if it is a likely misspelling of `name`.
    pub(super) fn find(&mut self, name: &str) -> Option<Misspelling<'p>> {
        self.search_count += 1;
        if self.search_count > MAX_FINDINGS {
            return None;
        }
        // The names in one group are all similar, so only a typo or two counts.
        let near = nearest(name, self.unmatched.keys().copied())?;
        (strsim::osa_distance(name, near) <= 2).then(|| Misspelling(self.unmatched[near]))
    }
}

/// The target of a rule that has no effect, because it is misspelt.
pub(super) struct Misspelling<'p>(&'p Span);

impl Misspelling<'_> {
    pub(super) fn add_to(&self, mut finding: Finding) -> Finding {
        finding.message +=
            &format!("; the pmlogrewrite rule for {} has no effect", quoted(self.0.bytes()));
        finding.and(self.0.clone(), "no metric had this name")
    }
}
