//! Lists what still differs between a rewritten archive and the current version.

use std::collections::{HashMap, HashSet};

use pmns_tree::Pmid;

use super::archive::{Archive, ArchivedMetric, Indom};
use super::current::{Current, CurrentMetric};
use super::pair::Pair;
use super::simulate::{Outcome, Rewritten};
use crate::history::rewrite::{Aspect, Clause, Rule, Selector};
use crate::pmda::descriptor::{Field, Value};

/// The result of comparing one metric of the archive.
#[derive(Default)]
pub(crate) struct Comparison {
    /// `None` if the metric no longer exists.
    pub(crate) successor: Option<CurrentMetric>,
    /// True if `successor` is merely a new name that has the same PMID.
    pub(crate) is_successor_guessed: bool,
    pub(crate) differences: Vec<Aspect>,
}

impl Comparison {
    pub(crate) fn differs_in_name_or_pmid(&self) -> bool {
        self.differences.iter().any(|aspect| matches!(aspect, Aspect::Name | Aspect::Pmid))
    }
}

pub(super) struct Comparer<'p, 's> {
    pair: &'p Pair<'p, 's>,
    archive: &'p Archive,
    current: Current<'p, 's>,
    /// The rules that the old version already had.
    old_rules: HashSet<(&'p Selector, &'p [Clause])>,
    /// The clauses of rules for names that are made at run time. Such a name cannot be matched with
    /// a row, so the clause may be for any row that has no name.
    run_time_clauses: HashSet<&'p Clause>,
}

impl<'p, 's> Comparer<'p, 's> {
    pub(super) fn new(pair: &'p Pair<'p, 's>, archive: &'p Archive) -> Self {
        let is_for_run_time_name = |rule: &&Rule| {
            let Selector::Name(name) = &rule.selector else { return false };
            let above = pair.old.namespace.leaf_above(name);
            archive.position(name).is_none() && above.is_some_and(|leaf| leaf.pmid().is_dynamic())
        };
        Self {
            pair,
            archive,
            current: Current::new(pair),
            old_rules: pair
                .old_rules
                .list
                .iter()
                .map(|rule| (&rule.selector, &*rule.clauses))
                .collect(),
            run_time_clauses: pair
                .rules
                .list
                .iter()
                .filter(is_for_run_time_name)
                .flat_map(|rule| &rule.clauses)
                .collect(),
        }
    }

    /// Returns a comparison for each metric of the archive.
    pub(super) fn compare(&self, outcome: &Outcome<'_>) -> Vec<Comparison> {
        let metrics = || self.archive.metrics.iter().zip(&outcome.metrics);
        let mut pmid_counts: HashMap<Pmid, usize> = HashMap::new();
        for rewritten in outcome.metrics.iter().filter(|rewritten| rewritten.deleted_by.is_none()) {
            *pmid_counts.entry(rewritten.metric.metadata.pmid).or_default() += 1;
        }
        let mut comparisons: Vec<_> =
            metrics().map(|(old, rewritten)| self.compare_metric(old, rewritten)).collect();
        let moves = IndomMoves::of(self.archive, &comparisons);
        for ((old, rewritten), comparison) in metrics().zip(&mut comparisons) {
            if rewritten.deleted_by.is_some() {
                continue;
            }
            let pmid = rewritten.metric.metadata.pmid;
            if pmid != old.metadata.pmid && !pmid.is_dynamic() && pmid_counts[&pmid] > 1 {
                comparison.add(Aspect::Pmid);
            }
            if comparison.successor.is_some()
                && moves.mislabels_instances(old, &rewritten.metric, outcome)
            {
                comparison.add(Aspect::Field(Field::Indom));
            }
        }
        comparisons
    }

    fn compare_metric(&self, old: &ArchivedMetric, rewritten: &Rewritten<'_>) -> Comparison {
        let mut comparison = Comparison::default();
        let (metric, pmid) = (&rewritten.metric, rewritten.metric.metadata.pmid);
        let is_hidden_by_error =
            old.names.iter().any(|name| self.pair.new.metric(name).is_unknown());
        if rewritten.deleted_by.is_some() || is_hidden_by_error {
            return comparison;
        }
        comparison.successor = self.current.successor(old, metric);
        if old.is_named_at_run_time {
            if comparison
                .successor
                .as_ref()
                .is_some_and(|successor| successor.metadata.pmid != pmid)
            {
                comparison.add(Aspect::Pmid);
            }
        } else {
            for name in &metric.names {
                match self.current.by_name(name, pmid) {
                    None => comparison.add(Aspect::Name),
                    Some(current) if current.metadata.pmid != pmid => comparison.add(Aspect::Pmid),
                    Some(_) => {}
                }
            }
            if comparison.successor.is_none() {
                comparison.successor = self.current.likely_successor(old, metric);
                comparison.is_successor_guessed = true;
            }
        }
        let is_computed = |aspect| {
            rewritten
                .setting(aspect)
                .is_some_and(|setting| matches!(setting.clause, Clause::Computed(_)))
        };
        comparison.differences.retain(|&aspect| !is_computed(aspect));
        if let Some(successor) = &comparison.successor {
            let is_renumbered =
                comparison.differences.contains(&Aspect::Name) && successor.metadata.pmid != pmid;
            let fields = Field::ALL
                .into_iter()
                .filter(|&field| self.differs(field, old, rewritten, successor));
            let aspects: Vec<_> = is_renumbered
                .then_some(Aspect::Pmid)
                .into_iter()
                .chain(fields.map(Aspect::Field))
                .collect();
            aspects.into_iter().for_each(|aspect| comparison.add(aspect));
        }
        comparison
    }

    fn differs(
        &self,
        field: Field,
        old: &ArchivedMetric,
        rewritten: &Rewritten<'_>,
        current: &CurrentMetric,
    ) -> bool {
        let result = &rewritten.metric.metadata;
        let Some((values, wanted)) = result.get(field).zip(current.metadata.get(field)) else {
            return false;
        };
        if !result.differs_in(field, &current.metadata) {
            return false;
        }
        match rewritten.setting(Aspect::Field(field)) {
            // A script's variable is taken to have the right value, unless it is an old one that
            // follows the platform, and the row no longer does.
            Some(setting) if matches!(setting.clause, Clause::Computed(_)) => {
                values.len() > wanted.len()
                    && self.old_rules.contains(&(&setting.rule.selector, &*setting.rule.clauses))
            }
            // Where the row depends on the platform, a rule for any one platform is accepted.
            Some(_) => wanted.len() == 1 || values.iter().any(|value| !wanted.contains(value)),
            None => {
                !(old.is_named_at_run_time
                    && wanted.iter().any(|value| self.has_run_time_clause(field, value)))
            }
        }
    }

    fn has_run_time_clause(&self, field: Field, value: &Value) -> bool {
        let literal = match value {
            Value::Type(to) => Some(Clause::Type { only_if: None, to: *to }),
            Value::Semantics(to) => Some(Clause::Semantics(*to)),
            Value::Units(to) => Some(Clause::Units(to.clone())),
            Value::Indom(None) => Some(Clause::Indom { to: None, is_arithmetic: false }),
            Value::Indom(Some(_)) => None,
        };
        let mut clauses = literal.into_iter().chain([Clause::Computed(Aspect::Field(field))]);
        clauses.any(|clause| self.run_time_clauses.contains(&clause))
    }
}

impl Comparison {
    fn add(&mut self, aspect: Aspect) {
        if !self.differences.contains(&aspect) {
            self.differences.push(aspect);
        }
    }
}

/// For each old instance domain, the instance domains that its metrics have now.
struct IndomMoves(HashMap<Indom, HashSet<Option<Indom>>>);

impl IndomMoves {
    fn of(archive: &Archive, comparisons: &[Comparison]) -> Self {
        let mut moves: HashMap<_, HashSet<_>> = HashMap::new();
        for (old, comparison) in archive.metrics.iter().zip(comparisons) {
            let successor = comparison
                .successor
                .as_ref()
                .filter(|successor| successor.metadata.get(Field::Indom).is_some());
            if let Some((from, successor)) = old.metadata.indom().zip(successor) {
                moves.entry(from).or_default().insert(successor.metadata.indom());
            }
        }
        Self(moves)
    }

    /// True if the metric's instance domain has the right number, but the wrong instances.
    ///
    /// That happens if the number holds the instances of another old instance domain, and all the
    /// metrics of that one have gone elsewhere, as when an enum gains a member. It also happens if a
    /// rule has put the instances of two instance domains under one number.
    fn mislabels_instances(
        &self,
        old: &ArchivedMetric,
        rewritten: &ArchivedMetric,
        outcome: &Outcome<'_>,
    ) -> bool {
        let Some(indom) = rewritten.metadata.indom() else { return false };
        match outcome.indoms.get(&indom).map(Vec::as_slice) {
            None => false,
            Some([origin]) => {
                Some(*origin) != old.metadata.indom()
                    && self.0.get(origin).is_some_and(|now| !now.contains(&Some(indom)))
            }
            Some(_) => true,
        }
    }
}
