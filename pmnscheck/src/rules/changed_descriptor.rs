//! A metric whose values mean something else than before.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::text::{counted, quoted};
use pmns_syntax::{Finding, Span};
use pmns_tree::Pmid;

use super::rewrite_advice::{self, LEAD, Misspellings};
use super::{Claims, Summary};
use crate::descriptor::{Field, Value, Values};
use crate::model::{KeptMetric, Pair, Pmids, Table, gives};
use crate::rewrite::{Clause, Rewrite};

pmns_syntax::rules! {
    CHANGED_DESCRIPTOR = "changed-descriptor", Error, History {
        why: "A metric has another type, instance domain, semantics or units than before, and no \
              rule for pmlogrewrite in the agent's folder makes up for it. PCP then refuses to merge \
              old and new archives. With this rule enabled, a `name`, `pmid` or `delete` clause \
              also makes up for a name that was removed or renumbered.",
        bad: Command(
            "cd \"$(mktemp -d)\"; mkdir old new; echo 'up 400:0:1' | tee old/pmns >new/pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_COUNTER } };' >old/up.c\n\
             sed s/COUNTER/INSTANT/ old/up.c >new/up.c\n\
             pmnscheck --enable changed-descriptor --format short --against old new",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"; mkdir old new; echo 'up 400:0:1' | tee old/pmns >new/pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_COUNTER } };' >old/up.c\n\
             sed s/COUNTER/INSTANT/ old/up.c >new/up.c\n\
             echo 'metric up { sem -> INSTANT }' >new/rewrite.conf\n\
             pmnscheck --enable changed-descriptor --format short --against old new",
        ),
    }
}

/// A field that differs, and that no rule makes up for.
struct Change {
    field: Field,
    old: Values,
    new: Values,
    /// A rule that gives the field yet another value.
    wrong_rule: Option<Span>,
}

pub(super) fn check(pair: &Pair<'_, '_>, claims: &mut Claims) {
    let (Some(old_table), Some(new_table)) = (pair.old.table.known(), pair.new.table.known())
    else {
        return;
    };
    let mut summaries: HashMap<_, Summary> = HashMap::new();
    let mut misspellings = Misspellings::of(pair);
    pair.for_each_kept([old_table, new_table], |metric| {
        let KeptMetric { pmids, target: name, .. } = *metric;
        let changes = changes(pair, [old_table, new_table], metric);
        let rows = old_table.live_rows(pmids.old).next().zip(new_table.live_rows(pmids.new).next());
        let Some((old_row, new_row)) = rows.filter(|_| !changes.is_empty()) else { return };

        let what: Vec<_> = changes.iter().map(|change| change.described(pmids)).collect();
        let what = what.join(", and its ");
        let message = format!("{} has changed its {what}", quoted(metric.name));
        let finding = Finding::new(
            CHANGED_DESCRIPTOR,
            new_row.span.clone(),
            message,
            advice(name, &changes, pmids),
        );
        let mut finding =
            misspellings.point_out(finding.and(old_row.span.clone(), "its row before"), name);
        for rule in changes.iter().filter_map(|change| change.wrong_rule.clone()) {
            finding.message += "; its rule gives another value";
            finding = finding.and(rule, "this rule");
        }
        let group = metric.name.rsplit_once('.').map_or("", |(group, _)| group);
        let is_plain = finding.related.len() == 1;
        let claim = claims.add(finding).named(format!("{name} {what}"));
        claim.other_place = metric.place.clone();
        let summary =
            summaries.entry(format!("{group} {what}")).or_insert_with(|| Rc::new(with_others));
        claim.summary = is_plain.then(|| Rc::clone(summary));
    });
}

fn changes(pair: &Pair<'_, '_>, [old, new]: [&Table; 2], metric: &KeptMetric<'_>) -> Vec<Change> {
    let pmids = metric.pmids;
    let of_field = |field: Field| {
        let (old, new) = (old.values(pmids.old, field), new.values(pmids.new, field));
        let (old, new) = old.known().zip(new.known()).filter(|(old, new)| old != new)?;
        Change { field, old: old.clone(), new: new.clone(), wrong_rule: None }
            .unless_covered(pair, metric)
    };
    Field::ALL.into_iter().filter_map(of_field).collect()
}

impl Change {
    fn unless_covered(mut self, pair: &Pair<'_, '_>, metric: &KeptMetric<'_>) -> Option<Self> {
        let (pmids, mut rules) = (metric.pmids, metric.rules(pair));
        if rules.iter().any(|rule| rule.clauses.contains(&Clause::Delete)) {
            return None;
        }
        if let Some(Value::Indom(Some(serial))) = self.old.last() {
            rules.extend(pair.rewrites.for_indom(pmids.old.domain(), *serial));
        }
        let verdicts = |rule: &Rewrite| -> Vec<bool> {
            rule.clauses.iter().filter_map(|clause| self.is_made_by(clause, pmids)).collect()
        };
        let wrong = rules.iter().find(|rule| verdicts(rule).contains(&false));
        let is_covered = wrong.is_none()
            && rules.iter().chain(metric.loose_rules).any(|rule| verdicts(rule).contains(&true));
        self.wrong_rule = wrong.map(|rule| rule.target.clone());
        (!is_covered || !self.is_convertible()).then_some(self)
    }

    /// Whether `clause` gives the field a new value; none if it is not for this change.
    fn is_made_by(&self, clause: &Clause, pmids: Pmids) -> Option<bool> {
        match clause {
            Clause::Set { only_for: Some(kind), .. } if !self.old.contains(kind) => None,
            Clause::Set { field, to, .. } if *field == self.field => {
                Some(to.as_ref().is_none_or(|to| self.new.contains(to)))
            }
            Clause::Indom(to) if self.field == Field::Indom => Some(to.as_ref().is_none_or(|to| {
                let old =
                    self.old.last().map(|it| it.written(pmids.old.domain())).unwrap_or_default();
                let mut new = self.new.iter().map(|it| it.written(pmids.new.domain()));
                new.any(|new| to.eq_ignore_ascii_case(&new) || gives(to, &old, &new))
            })),
            _ => None,
        }
    }

    fn is_convertible(&self) -> bool {
        self.old.iter().all(|old| self.new.iter().any(|new| old.converts_to(new)))
    }

    fn described(&self, pmids: Pmids) -> String {
        let all = |values: &Values, pmid: Pmid| {
            values.iter().map(|it| it.written(pmid.domain())).collect::<Vec<_>>().join(" or ")
        };
        format!(
            "{} from {} to {}",
            self.field.noun(),
            all(&self.old, pmids.old),
            all(&self.new, pmids.new)
        )
    }

    /// The value for a rule: one that no platform had before, if there is any.
    fn target(&self) -> Option<&Value> {
        self.new.difference(&self.old).last().or(self.new.last())
    }

    /// What else a maintainer must know of the rule.
    fn caveat(&self) -> Option<&'static str> {
        match (self.old.last()?, self.target()?) {
            _ if self.new.len() > 1 => Some("have mk.rewrite put in each platform's value"),
            (_, new) if new.is_string_type() => {
                Some("older releases of pmlogrewrite make no strings")
            }
            (Value::Units(old), Value::Units(new))
                if old.dimensions == new.dimensions && old.scales != new.scales =>
            {
                Some("add RESCALE after the units if the values have changed with the scale")
            }
            (_, Value::Indom(Some(_))) => Some("the old archives must have that instance domain"),
            _ => None,
        }
    }
}

fn advice(name: &str, changes: &[Change], pmids: Pmids) -> String {
    if let Some(Change { field, .. }) = changes.iter().find(|change| !change.is_convertible()) {
        let noun = field.noun();
        return format!(
            "pmlogrewrite cannot convert this {noun}: keep the old row, and add a new metric with a PMID of its own"
        );
    }
    let clause = |change: &Change| {
        let value = change.target()?;
        let is_extra = matches!(value, Value::Units(units) if units.extra.is_some());
        let keyword = if is_extra { "extraunits" } else { change.field.keyword() };
        Some(format!("{keyword} -> {}", value.written(pmids.new.domain())))
    };
    let clauses: Vec<_> = changes.iter().filter_map(clause).collect();
    let caveats: String =
        changes.iter().filter_map(Change::caveat).map(|it| format!("{it}; ")).collect();
    format!(
        "{caveats}to keep old archives readable, put this {}",
        rewrite_advice::rule(name, &clauses.join(" "))
    )
}

/// The metrics of one group that have changed alike, with the rules for all.
fn with_others(mut first: Finding, others: &[Finding]) -> Finding {
    if !others.is_empty() {
        first.message +=
            &format!("; the same goes for {} of its group", counted(others.len(), "other metric"));
    }
    for (_, rule) in others.iter().filter_map(|other| other.help.split_once(LEAD)) {
        first.help += &format!(" {rule}");
    }
    first
}
