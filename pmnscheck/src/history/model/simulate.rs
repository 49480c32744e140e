//! Applies rules to an [`Archive`], as pmlogrewrite would.
//!
//! Where pmlogrewrite differs from its manual, this follows the program. Where the result depends on
//! the order of the rule files, which a PMDA does not control, the rules count as refused.

use std::collections::{BTreeMap, HashMap, HashSet};

use indexmap::IndexMap;
use pmns_syntax::internal::some_of;
use pmns_syntax::text::quoted;

use super::archive::{Archive, ArchivedMetric, Indom};
use crate::history::rewrite::{Aspect, Clause, IndomPattern, Refusal, Rule, Selector};
use crate::pmda::descriptor::{Field, Units, Value, Values};

/// Maximum number of times that clauses are applied to metrics. This bounds the cost of wildcards.
const MAX_STEPS: usize = 5_000_000;
pub(super) const INDOM: Aspect = Aspect::Field(Field::Indom);

/// A metric after the rules have been applied.
pub(crate) struct Rewritten<'r> {
    pub(crate) metric: ArchivedMetric,
    pub(crate) deleted_by: Option<&'r Rule>,
    /// The clauses that apply to the metric.
    settings: Vec<Setting<'r>>,
}

/// A clause that applies to a metric.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'r> {
    pub(crate) aspect: Aspect,
    pub(crate) rule: &'r Rule,
    pub(crate) clause: &'r Clause,
}

/// What a refusal is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    /// One aspect of the metric with this index in the archive.
    Metric(usize, Aspect),
    Indom(Indom),
}

pub(crate) struct Outcome<'r> {
    /// One entry for each metric of the archive.
    pub(crate) metrics: Vec<Rewritten<'r>>,
    /// Maps each instance domain of the result to the old instance domains whose instances it has.
    pub(crate) indoms: BTreeMap<Indom, Vec<Indom>>,
    /// The first reason to refuse the rules for each item.
    pub(crate) refusals: IndexMap<Item, Refusal>,
    /// False if there were too many clauses to apply.
    pub(crate) is_complete: bool,
}

/// A rule, and whether to skip the clauses of it that are being replaced.
#[derive(Clone, Copy)]
pub(super) struct Step<'r, 's> {
    pub(super) rule: &'r Rule,
    pub(super) skipped: Option<&'s HashSet<Item>>,
}

pub(super) fn apply<'r, 's>(
    archive: &Archive,
    steps: impl Iterator<Item = Step<'r, 's>>,
) -> Outcome<'r> {
    let unchanged = |metric: &ArchivedMetric| Rewritten {
        metric: metric.clone(),
        deleted_by: None,
        settings: Vec::new(),
    };
    let mut outcome = Outcome {
        metrics: archive.metrics.iter().map(unchanged).collect(),
        indoms: BTreeMap::new(),
        refusals: IndexMap::new(),
        is_complete: true,
    };
    let (mut moves, mut step_count) = (IndexMap::new(), 0);
    for Step { rule, skipped } in steps {
        let is_skipped = |item| skipped.is_some_and(|skipped| skipped.contains(&item));
        for clause in &rule.clauses {
            if step_count > MAX_STEPS {
                return Outcome { is_complete: false, ..outcome };
            }
            if let (Selector::Indoms(pattern), Clause::Renumber { to, is_duplicate }) =
                (&rule.selector, clause)
            {
                let mut selected: Vec<_> = archive.select_indoms(*pattern).collect();
                selected.retain(|&from| !is_skipped(Item::Indom(from)));
                outcome.refuse_several_moves(rule, &selected, *to);
                for from in selected {
                    step_count += 1;
                    let setting = Setting { aspect: INDOM, rule, clause };
                    let to = to.apply_to(Some(from)).unwrap_or(from);
                    if let Some(first) =
                        moves.insert(from, Move { to, keeps_original: *is_duplicate, setting })
                    {
                        outcome.refuse_repetition(Item::Indom(from), first.setting, setting);
                    }
                }
            }
            for &index in archive.select(&rule.selector) {
                step_count += 1;
                match clause.aspect() {
                    None => outcome.metrics[index].deleted_by = Some(rule),
                    Some(aspect) if is_skipped(Item::Metric(index, aspect)) => {}
                    Some(aspect) => {
                        outcome.apply_clause(archive, index, Setting { aspect, rule, clause })
                    }
                }
            }
        }
    }
    outcome.move_indoms(archive, &moves);
    outcome.check_metrics(archive);
    outcome
}

/// The effect of an `indom` rule on one instance domain.
struct Move<'r> {
    to: Indom,
    keeps_original: bool,
    setting: Setting<'r>,
}

impl<'r> Rewritten<'r> {
    /// True if a clause other than `delete` applies to the metric.
    pub(crate) fn has_settings(&self) -> bool {
        !self.settings.is_empty()
    }

    /// Returns the clause that decides `aspect`, if any does.
    pub(crate) fn setting(&self, aspect: Aspect) -> Option<Setting<'r>> {
        self.settings.iter().find(|setting| setting.aspect == aspect).copied()
    }
}

impl<'r> Outcome<'r> {
    fn refuse(
        &mut self,
        item: Item,
        rule: &Rule,
        other: Option<&Rule>,
        reason: impl FnOnce() -> String,
    ) {
        self.refusals.entry(item).or_insert_with(|| Refusal {
            other: other.map(|other| other.target.clone()),
            ..Refusal::new(rule.target.clone(), reason())
        });
    }

    /// Refuses a rule that moves each of `indoms` to `to`, if there are several. pmlogrewrite takes
    /// such a rule for a repeated clause.
    fn refuse_several_moves(&mut self, rule: &Rule, indoms: &[Indom], to: IndomPattern) {
        let moved_to = |from: Indom| to.apply_to(Some(from)).unwrap_or(from);
        let moved: Vec<_> = indoms.iter().copied().filter(|&from| moved_to(from) != from).collect();
        let [first, _, ..] = moved[..] else { return };
        let all = some_of(moved.iter().map(Indom::to_string), 10);
        let help = format!(
            "write one rule for each of {all}, such as `indom {first} {{ indom -> {} }}`",
            moved_to(first)
        );
        let reason = "one rule cannot renumber several instance domains";
        let refusal = Refusal { help: Some(help), ..Refusal::new(rule.target.clone(), reason) };
        self.refusals.entry(Item::Indom(first)).or_insert(refusal);
    }

    /// Returns the reasons to refuse `rules`, which must be the rules that were applied.
    pub(super) fn all_refusals(&self, rules: &[&Rule]) -> Vec<Refusal> {
        let mut refusals: Vec<_> = self.refusals.values().cloned().collect();
        if let (false, Some(last)) = (self.is_complete, rules.last()) {
            let reason = "there are too many wildcard rules to check";
            refusals.push(Refusal::new(last.target.clone(), reason));
        }
        refusals
    }

    fn refuse_repetition(&mut self, item: Item, first: Setting<'_>, second: Setting<'_>) {
        // A script may generate only one of the two rules, and `type if` may be repeated.
        let is_conditional =
            |setting: Setting<'_>| matches!(setting.clause, Clause::Type { only_if: Some(_), .. });
        let is_scripted = first.rule.is_scripted || second.rule.is_scripted;
        let may_repeat = is_scripted || (is_conditional(first) && is_conditional(second));
        if !may_repeat {
            self.refuse(item, second.rule, Some(first.rule), || repetition(first.aspect));
        }
    }

    fn apply_clause(&mut self, archive: &Archive, index: usize, setting: Setting<'r>) {
        let (old, item) = (&archive.metrics[index], Item::Metric(index, setting.aspect));
        if let Clause::Type { only_if: Some(kind), .. } = setting.clause {
            if old
                .metadata
                .get(Field::Type)
                .is_some_and(|types| !types.contains(&Value::Type(*kind)))
            {
                return;
            }
        }
        if let Some(first) = self.metrics[index].setting(setting.aspect) {
            self.refuse_repetition(item, first, setting);
        }
        let rewritten = &mut self.metrics[index];
        rewritten.settings.retain(|earlier| earlier.aspect != setting.aspect);
        rewritten.settings.push(setting);
        if let Err(reason) = change(archive, old, &mut rewritten.metric, setting) {
            self.refuse(item, setting.rule, None, || reason);
        }
    }

    /// Applies the `indom` rules. Such a rule moves every metric of the instance domain, even with
    /// `duplicate`.
    fn move_indoms(&mut self, archive: &Archive, moves: &IndexMap<Indom, Move<'r>>) {
        for &indom in &archive.indoms {
            let found = moves.get(&indom).filter(|found| found.to != indom);
            if found.is_none_or(|found| found.keeps_original) {
                self.indoms.entry(indom).or_default().push(indom);
            }
            if let Some(found) = found {
                self.indoms.entry(found.to).or_default().push(indom);
            }
        }
        let by_destination: HashMap<_, _> = moves
            .iter()
            .filter(|(from, found)| found.to != **from)
            .map(|(_, found)| (found.to, found))
            .collect();
        for (index, old) in archive.metrics.iter().enumerate() {
            let Some(from) = old.metadata.indom() else { continue };
            let Some(found) = moves.get(&from).filter(|found| found.to != from) else { continue };
            let (rewritten, rule) = (&mut self.metrics[index], found.setting.rule);
            let now = rewritten.metric.metadata.indom();
            let own_clause = rewritten.setting(INDOM).filter(|_| now != Some(from));
            // pmlogrewrite also pins a metric to its instance domain if another rule moves metrics
            // there, and then finds that this rule conflicts.
            let conflict = match own_clause {
                Some(own) => (now != Some(found.to)).then_some(own.rule),
                None => by_destination.get(&from).map(|other| other.setting.rule),
            };
            if let Some(other) = conflict {
                let reason = || {
                    format!(
                        "two rules give {} different instance domains",
                        quoted(old.rule_target())
                    )
                };
                self.refuse(Item::Metric(index, INDOM), rule, Some(other), reason);
            } else if own_clause.is_none() {
                rewritten.metric.metadata.set_indom(Some(found.to));
                rewritten.settings.retain(|earlier| earlier.aspect != INDOM);
                rewritten.settings.push(found.setting);
            }
        }
    }

    fn check_metrics(&mut self, archive: &Archive) {
        for (index, old) in archive.metrics.iter().enumerate() {
            let (rewritten, name) = (&self.metrics[index], || quoted(old.rule_target()));
            if let Some(deletion) = rewritten.deleted_by {
                let is_conflict = |setting: &&Setting<'_>| {
                    !matches!(setting.clause, Clause::Renumber { .. }) && !setting.rule.is_scripted
                };
                if let Some(&Setting { aspect, rule, .. }) =
                    rewritten.settings.iter().find(is_conflict)
                {
                    let reason = || format!("{} is both deleted and changed", name());
                    self.refuse(Item::Metric(index, aspect), deletion, Some(rule), reason);
                }
            } else if let (Some(setting), Some(indom)) =
                (rewritten.setting(INDOM), rewritten.metric.metadata.indom())
            {
                let was_singular = old
                    .metadata
                    .get(Field::Indom)
                    .is_some_and(|values| values.contains(&Value::Indom(None)));
                let problem = match self.indoms.contains_key(&indom) {
                    false if !archive.has_unknown_indoms => "which old archives do not have",
                    true if was_singular && !archive.indoms.contains(&indom) => {
                        "which another rule creates; the pmlogrewrite of PCP 6.0 cannot do both"
                    }
                    _ => continue,
                };
                let reason =
                    || format!("{} is moved to the instance domain {indom}, {problem}", name());
                self.refuse(Item::Metric(index, INDOM), setting.rule, None, reason);
            }
        }
    }
}

/// Applies one clause to `new`. Like pmlogrewrite, this always starts from the `old` metadata.
fn change(
    archive: &Archive,
    old: &ArchivedMetric,
    new: &mut ArchivedMetric,
    setting: Setting<'_>,
) -> Result<(), String> {
    let old_types = || old.metadata.get(Field::Type).into_iter().flatten();
    let mut replace = |field: Field, convert: &dyn Fn(&Value) -> Value| {
        let values: Option<Values> =
            new.metadata.get(field).map(|values| values.iter().map(convert).collect());
        new.metadata.set(field, values);
    };
    match setting.clause {
        Clause::Name { to, has_dupok } if !old.names.contains(to) => {
            if !has_dupok && archive.position(to).is_some() {
                return Err(format!(
                    "the archive already has a metric {}, and the clause has no `dupok`, which needs PCP 7.2",
                    quoted(to)
                ));
            }
            let is_selected = |name: &&mut String| matches!(&setting.rule.selector, Selector::Name(selected) if selected == *name);
            match new.names.iter_mut().find(is_selected) {
                Some(name) => name.clone_from(to),
                None => _ = new.names.splice(..new.names.len().min(1), [to.clone()]),
            }
        }
        Clause::Pmid(to) => {
            new.metadata.pmid = to.apply_to(old.metadata.pmid).unwrap_or(old.metadata.pmid)
        }
        Clause::Type { only_if, to } => {
            let applies =
                |kind: &Value| only_if.is_none_or(|only_if| *kind == Value::Type(only_if));
            let to = Value::Type(*to);
            if let Some(kind) =
                old_types().find(|kind| applies(kind) && **kind != to && !kind.is_numeric_type())
            {
                return Err(format!(
                    "only a numeric type can be converted, and {} is not one",
                    kind.written(0)
                ));
            }
            replace(Field::Type, &|kind| if applies(kind) { to.clone() } else { kind.clone() });
        }
        Clause::Indom { to, is_arithmetic } => {
            new.metadata.set_indom(to.and_then(|to| to.apply_to(old.metadata.indom())));
            let is_moved = new.metadata.differs_in(Field::Indom, &old.metadata);
            if is_moved && *is_arithmetic && !old_types().all(Value::is_numeric_type) {
                return Err("`MIN`, `MAX`, `SUM` and `AVG` need a numeric type".to_owned());
            }
        }
        Clause::Semantics(to) => replace(Field::Semantics, &|_| Value::Semantics(*to)),
        // A clause without an extra unit, such as `POWER,W`, keeps the metric's existing one.
        Clause::Units(to) => replace(Field::Units, &|units| {
            let old_extra =
                if let Value::Units(units) = units { units.extra.clone() } else { None };
            Value::Units(Units { extra: to.extra.clone().or(old_extra), ..to.clone() })
        }),
        Clause::Name { .. } | Clause::Delete | Clause::Renumber { .. } | Clause::Computed(_) => {}
    }
    Ok(())
}

fn repetition(aspect: Aspect) -> String {
    format!("there are two `{}` clauses for the same target", aspect.keyword())
}

/// Finds the clauses that are repeated for a target which the archive does not have. They would
/// still stop pmlogrewrite on the older archives that the rules were written for.
pub(crate) fn repeated_clauses<'r>(rules: impl Iterator<Item = &'r Rule>) -> Vec<Refusal> {
    let (mut seen, mut refusals) = (HashMap::new(), Vec::new());
    for rule in rules.filter(|rule| !rule.is_scripted) {
        let unconditional = rule
            .clauses
            .iter()
            .filter(|clause| !matches!(clause, Clause::Type { only_if: Some(_), .. }));
        for aspect in unconditional.filter_map(Clause::aspect) {
            if let Some(first) = seen.insert((&rule.selector, aspect), rule) {
                let refusal = Refusal::new(rule.target.clone(), repetition(aspect));
                refusals.push(Refusal { other: Some(first.target.clone()), ..refusal });
            }
        }
    }
    refusals
}
