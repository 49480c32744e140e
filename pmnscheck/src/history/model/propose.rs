//! Drafts rules that would remove the differences, and keeps only the drafts that are shown to work.
//!
//! The drafts are written out as text, parsed, and applied together with the existing rules. A draft
//! that is refused, leaves a difference, causes a new one, or changes a new archive is dropped. The
//! rest are then tried again, because one draft can depend on another.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ptr;
use std::sync::Arc;

use pmns_syntax::SourceFile;

use super::archive::{Archive, ArchivedMetric, Indom};
use super::compare::{Comparer, Comparison};
use super::current::CurrentMetric;
use super::pair::Version;
use super::replay::NewArchive;
use super::simulate::{self, INDOM, Item, Outcome, Step};
use crate::history::rewrite::{Aspect, Rule, Rules, Selector};
use crate::pmda::descriptor::{Field, Value};

/// Maximum number of times to try the drafts. If they have not settled by then, none is kept.
const MAX_ROUNDS: usize = 16;

/// A clause that gives one aspect of a metric its current value.
#[derive(Debug, Clone)]
pub(crate) struct Draft {
    pub(crate) aspect: Aspect,
    /// `None` if the old value is right, and an existing clause only needs to be removed.
    pub(crate) clause: Option<String>,
}

/// The changes to the rules that have been shown to work together.
#[derive(Default)]
pub(crate) struct Proposal {
    /// The drafts for each metric, by its index in the archive. They replace any existing clause
    /// for the same aspect.
    pub(crate) metrics: BTreeMap<usize, Vec<Draft>>,
    /// The new number for each old instance domain, which replaces any existing `indom` rule for it.
    /// If the number is unchanged, the existing rule only needs to be removed.
    pub(crate) indoms: BTreeMap<Indom, Indom>,
    /// Why pmlogrewrite refused the drafts for a metric, if it did.
    pub(crate) obstacles: BTreeMap<usize, String>,
}

struct DraftedRule {
    rule: Rule,
    purpose: Purpose,
}

/// The entry of a [`Proposal`] that a rule was written for.
#[derive(Clone, Copy)]
enum Purpose {
    Metric(usize),
    Indom(Indom),
}

pub(super) struct Proposer<'p, 's> {
    pub(super) archive: &'p Archive,
    pub(super) new: Version<'p, 's>,
    pub(super) comparer: &'p Comparer<'p, 's>,
    pub(super) rules: &'p [&'p Rule],
}

impl Proposer<'_, '_> {
    /// `outcome` and `comparisons` are the result of the existing rules.
    pub(super) fn propose(&self, outcome: &Outcome<'_>, comparisons: &[Comparison]) -> Proposal {
        let mut proposal = self.draft(outcome, comparisons);
        let new_archive = LazyCell::new(|| NewArchive::of(self.new));
        for _ in 0..MAX_ROUNDS {
            if proposal.metrics.is_empty() && proposal.indoms.is_empty()
                || !self.drop_failures(&mut proposal, comparisons, &new_archive)
            {
                return proposal;
            }
        }
        Proposal::default()
    }

    fn draft(&self, outcome: &Outcome<'_>, comparisons: &[Comparison]) -> Proposal {
        let mut proposal = Proposal::default();
        let differing = || {
            let all = self.archive.metrics.iter().zip(comparisons).enumerate();
            all.filter(|(_, (old, comparison))| {
                !comparison.differences.is_empty() && !old.metadata.pmid.is_dynamic()
            })
            .filter_map(|(index, (old, comparison))| {
                Some((index, old, comparison, comparison.successor.as_ref()?))
            })
            .filter(|(_, old, _, new)| !self.archive.has_only_moved_name(old, &new.metadata))
        };
        // Only an `indom` rule can create an instance domain, or undo another `indom` rule.
        let mut sources: BTreeMap<Indom, BTreeSet<Indom>> = BTreeMap::new();
        for (index, old, comparison, successor) in differing() {
            let Some(from) =
                old.metadata.indom().filter(|_| comparison.differences.contains(&INDOM))
            else {
                continue;
            };
            let setting = outcome.metrics[index].setting(INDOM);
            if setting.is_some_and(|setting| matches!(setting.rule.selector, Selector::Indoms(_))) {
                proposal.indoms.insert(from, from);
            }
            let is_new =
                |to: &Indom| !self.archive.indoms.contains(to) && !outcome.indoms.contains_key(to);
            if let Some(to) = successor.metadata.indom().filter(is_new) {
                sources.entry(to).or_default().insert(from);
            }
        }
        for (to, sources) in sources {
            // If metrics come from several instance domains, it is unknown whose instances `to` has.
            if let (1, Some(&from)) = (sources.len(), sources.first()) {
                proposal.indoms.insert(from, to);
            }
        }
        for (index, old, comparison, successor) in differing() {
            let moved_to = old.metadata.indom().and_then(|from| proposal.indoms.get(&from));
            let draft = |&aspect: &Aspect| {
                let is_left_to_indom_rule = aspect == INDOM
                    && moved_to.is_some()
                    && moved_to.copied() == successor.metadata.indom();
                let clause =
                    if is_left_to_indom_rule { None } else { self.clause(aspect, old, successor) };
                Draft { aspect, clause }
            };
            // It is not predictable which of several names pmlogrewrite would rename.
            if old.names.len() <= 1 || !comparison.differences.contains(&Aspect::Name) {
                proposal.metrics.insert(index, comparison.differences.iter().map(draft).collect());
            }
        }
        proposal
    }

    /// Returns the clause that changes `aspect` from `old` to `new`, or `None` if they are the same.
    fn clause(&self, aspect: Aspect, old: &ArchivedMetric, new: &CurrentMetric) -> Option<String> {
        let field = match aspect {
            Aspect::Name => {
                let dupok = if self.archive.position(&new.name).is_some() { " dupok" } else { "" };
                return (!old.names.contains(&new.name))
                    .then(|| format!("name -> {}{dupok}", new.name));
            }
            Aspect::Pmid => {
                let pmid = new.metadata.pmid;
                return (pmid != old.metadata.pmid).then(|| format!("pmid -> {pmid}"));
            }
            Aspect::Field(field) => field,
        };
        if !old.metadata.differs_in(field, &new.metadata) {
            return None;
        }
        let value = target_value(field, old, new)?;
        let has_extra_unit = matches!(value, Value::Units(units) if units.extra.is_some());
        let keyword = if has_extra_unit { "extraunits" } else { field.keyword() };
        Some(format!("{keyword} -> {}", value.written(new.metadata.indom_domain)))
    }

    /// Tries `proposal`, and removes the parts that do not work. Returns true if any were removed.
    fn drop_failures(
        &self,
        proposal: &mut Proposal,
        before: &[Comparison],
        new_archive: &NewArchive,
    ) -> bool {
        let mut failed = HashSet::new();
        let mut drafted: Vec<DraftedRule> = Vec::new();
        for (&index, drafts) in &proposal.metrics {
            let clauses = drafts.iter().filter_map(|draft| draft.clause.as_deref());
            let Some(text) = metric_rule(&self.archive.metrics[index], clauses) else { continue };
            let Rules { list, errors, .. } = parse(text);
            let purpose = Purpose::Metric(index);
            drafted.extend(list.into_iter().map(|rule| DraftedRule { rule, purpose }));
            if !errors.is_empty() {
                failed.insert(index);
                proposal
                    .obstacles
                    .insert(index, "its rules have no way to write the new value".to_owned());
            }
        }
        for (&from, &to) in &proposal.indoms {
            let rules = indom_rule(from, to).map(parse).into_iter().flat_map(|rules| rules.list);
            drafted.extend(rules.map(|rule| DraftedRule { rule, purpose: Purpose::Indom(from) }));
        }
        let of_metrics = proposal.metrics.iter().flat_map(|(&index, drafts)| {
            drafts.iter().map(move |draft| Item::Metric(index, draft.aspect))
        });
        let replaced = of_metrics.chain(proposal.indoms.keys().copied().map(Item::Indom)).collect();
        let existing = self.rules.iter().map(|&rule| Step { rule, skipped: Some(&replaced) });
        let outcome = simulate::apply(
            self.archive,
            existing.chain(drafted.iter().map(|it| Step { rule: &it.rule, skipped: None })),
        );
        let after = self.comparer.compare(&outcome);

        let mut failed_indoms = HashSet::new();
        let replayed = new_archive.apply(drafted.iter().map(|it| &it.rule));
        let harmful: HashSet<_> =
            new_archive.harmful_rules(&replayed).into_iter().map(ptr::from_ref).collect();
        for it in drafted.iter().filter(|it| harmful.contains(&ptr::from_ref(&it.rule))) {
            match it.purpose {
                Purpose::Indom(from) => _ = failed_indoms.insert(from),
                Purpose::Metric(index) => {
                    failed.insert(index);
                    let reason =
                        "the rule would also change new archives, which it is applied to as well";
                    proposal.obstacles.insert(index, reason.to_owned());
                }
            }
        }
        let mut is_failure_unexplained = !outcome.is_complete;
        for (index, old) in self.archive.metrics.iter().enumerate() {
            for aspect in Aspect::ALL {
                let refusal = outcome.refusals.get(&Item::Metric(index, aspect));
                if refusal.is_none() && !after[index].differences.contains(&aspect) {
                    continue;
                }
                let is_drafted = proposal.metrics.contains_key(&index);
                if is_drafted {
                    failed.insert(index);
                    proposal
                        .obstacles
                        .extend(refusal.map(|refusal| (index, refusal.reason.clone())));
                }
                let is_new = refusal.is_some() || !before[index].differences.contains(&aspect);
                let moved = old
                    .metadata
                    .indom()
                    .filter(|from| aspect == INDOM && proposal.indoms.contains_key(from));
                failed_indoms.extend(moved);
                is_failure_unexplained |= is_new && !is_drafted && moved.is_none();
            }
        }
        let has_failed = !failed.is_empty() || !failed_indoms.is_empty();
        if !has_failed && is_failure_unexplained {
            *proposal = Proposal::default();
        }
        proposal.metrics.retain(|index, _| !failed.contains(index));
        proposal.indoms.retain(|from, _| !failed_indoms.contains(from));
        has_failed
    }
}

/// Returns the value of `field` that a rule should give. If the value depends on the platform, one
/// that no platform had before is preferred.
pub(crate) fn target_value<'n>(
    field: Field,
    old: &ArchivedMetric,
    new: &'n CurrentMetric,
) -> Option<&'n Value> {
    let (old, new) = (old.metadata.get(field)?, new.metadata.get(field)?);
    new.iter().rfind(|value| !old.contains(value)).or(new.last())
}

/// Formats a rule for `metric`. Returns `None` if there are no clauses.
pub(crate) fn metric_rule<'c>(
    metric: &ArchivedMetric,
    clauses: impl Iterator<Item = &'c str>,
) -> Option<String> {
    let clauses = clauses.collect::<Vec<_>>().join(" ");
    (!clauses.is_empty()).then(|| format!("metric {} {{ {clauses} }}", metric.rule_target()))
}

/// Formats a rule that renumbers an instance domain. Returns `None` if the number is unchanged.
pub(crate) fn indom_rule(from: Indom, to: Indom) -> Option<String> {
    (from != to).then(|| format!("indom {from} {{ indom -> {to} }}"))
}

fn parse(text: String) -> Rules {
    Rules::read(&[Arc::new(SourceFile::new("advice.conf", text.into_bytes()))])
}
