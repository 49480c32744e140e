//! A *gap* is a field in which an old archive, once the rules have been applied to it, differs
//! from today's row.

use std::cell::OnceCell;

use pmns_syntax::Span;

use super::indom_moves::{IndomMoves, Move};
use super::kept::{KeptMetric, Pmids};
use super::pair::Pair;
use super::rewrites::gives;
use crate::history::rewrite::{Clause, Rewrite};
use crate::pmda::descriptor::{Field, Value, Values};
use crate::pmda::model::table::Table;

pub(crate) struct DescriptorChange {
    pub(crate) field: Field,
    pub(crate) pmids: Pmids,
    pub(crate) old: Values,
    pub(crate) new: Values,
    /// It is [`Move::Join`] for the other fields.
    pub(crate) indom_move: Move,
    pub(crate) bad_rule: Option<BadRule>,
}

pub(crate) struct BadRule {
    pub(crate) target: Span,
    /// Why pmlogrewrite would refuse it. With none, it gives the field another value.
    pub(crate) flaw: Option<&'static str>,
}

pub(crate) struct Gaps<'g, 's> {
    pair: &'g Pair<'g, 's>,
    /// The old and the new.
    tables: [&'g Table; 2],
    has_new_rules: bool,
    moves: OnceCell<IndomMoves>,
}

/// What a clause makes of a field.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Right,
    Wrong,
    Unknown,
}

impl<'g, 's> Gaps<'g, 's> {
    pub(crate) fn new(pair: &'g Pair<'g, 's>, tables: [&'g Table; 2]) -> Self {
        let has_new_rules = pair.rewrites.all().any(|rule| !pair.old_rewrites.has(rule));
        Self { pair, tables, has_new_rules, moves: OnceCell::new() }
    }

    pub(crate) fn of(&self, metric: &KeptMetric<'_>) -> Vec<DescriptorChange> {
        Field::ALL.into_iter().filter_map(|field| self.in_field(metric, field)).collect()
    }

    /// Whether a field that was known is no longer.
    pub(crate) fn is_lost(&self, Pmids { old, new }: Pmids) -> bool {
        let [was, is] = self.tables;
        Field::ALL.into_iter().any(|field| {
            let is_unknown = is.rows_of(new).is_unknown() || is.values(new, field).is_unknown();
            is_unknown && was.values(old, field).known().is_some()
        })
    }

    fn in_field(&self, metric: &KeptMetric<'_>, field: Field) -> Option<DescriptorChange> {
        let ([was, is], pair) = (self.tables, self.pair);
        let mut gap = DescriptorChange {
            field,
            pmids: pair.comparable(metric.pmids),
            old: was.values(metric.pmids.old, field).known()?.clone(),
            new: is.values(metric.pmids.new, field).known()?.clone(),
            indom_move: Move::Join,
            bad_rule: None,
        };
        if !gap.is_change() && !self.has_new_rules {
            return None;
        }
        let mut rules = metric.rules(pair);
        if rules.iter().any(|rule| rule.flaw.is_none() && rule.clauses.contains(&Clause::Delete)) {
            return None;
        }
        if let Some(Value::Indom(Some(serial))) = gap.old.last() {
            rules.extend(pair.rewrites.for_indom(gap.pmids.old.domain(), *serial));
        }
        if !gap.is_change() {
            // What an older rule does is no news.
            rules.retain(|rule| rule.flaw.is_none() && !pair.old_rewrites.has(rule));
            gap.bad_rule = Some(gap.wrong_rule(&rules)?);
            return Some(gap);
        }
        if field == Field::Indom {
            gap.indom_move = self.moves().kind(pair, gap.pmids, [&gap.old, &gap.new]);
        }
        let (sound, flawed): (Vec<_>, Vec<_>) = rules.iter().partition(|it| it.flaw.is_none());
        gap.bad_rule = gap.wrong_rule(&sound).or_else(|| gap.repeated_rule(&sound));
        let loose = metric.loose_rules.iter().filter(|rule| rule.flaw.is_none());
        let is_covered = sound.iter().chain(loose).any(|rule| self.covers(rule, &gap));
        if is_covered && gap.bad_rule.is_none() && gap.is_convertible() {
            return None;
        }
        let refused = flawed.first().map(|it| BadRule { target: it.target.clone(), flaw: it.flaw });
        Some(DescriptorChange { bad_rule: gap.bad_rule.take().or(refused), ..gap })
    }

    fn moves(&self) -> &IndomMoves {
        self.moves.get_or_init(|| IndomMoves::of(self.pair, self.tables))
    }

    fn covers(&self, rule: &Rewrite, gap: &DescriptorChange) -> bool {
        // A metric can only be moved to an instance domain that the archive has.
        if gap.indom_move != Move::Join && !rule.is_for_indom && self.moves().is_complete {
            return false;
        }
        // An older variable stands for the value of each platform, which the row no longer has.
        let is_outdated = gap.old.len() > gap.new.len() && self.pair.old_rewrites.has(rule);
        gap.outcomes(rule).any(|it| it == Outcome::Right || it == Outcome::Unknown && !is_outdated)
    }
}

impl DescriptorChange {
    /// False if only a rule makes the difference.
    pub(crate) fn is_change(&self) -> bool {
        let has_indom = matches!(self.old.last(), Some(Value::Indom(Some(_))));
        self.old != self.new || has_indom && self.pmids.old.domain() != self.pmids.new.domain()
    }

    pub(crate) fn is_convertible(&self) -> bool {
        self.old.iter().all(|old| self.new.iter().any(|new| old.converts_to(new)))
    }

    /// The value for a rule: one that no platform had before, if there is any.
    pub(crate) fn target(&self) -> Option<&Value> {
        self.new.difference(&self.old).last().or(self.new.last())
    }

    fn wrong_rule(&self, rules: &[&Rewrite]) -> Option<BadRule> {
        let wrong = rules.iter().find(|rule| self.outcomes(rule).any(|it| it == Outcome::Wrong))?;
        Some(BadRule { target: wrong.target.clone(), flaw: None })
    }

    /// The second rule of one file that sets the field. A script may write out only one of them.
    fn repeated_rule(&self, rules: &[&Rewrite]) -> Option<BadRule> {
        let sets = |rule: &&&Rewrite| {
            let is_conditional = |it: &Clause| matches!(it, Clause::Set { only_for: Some(_), .. });
            !rule.is_for_indom
                && !crate::history::rewrite::is_script(rule.target.file().name())
                && !rule.clauses.iter().any(is_conditional)
                && self.outcomes(rule).next().is_some()
        };
        let mut targets = rules.iter().filter(sets).map(|rule| &rule.target);
        let first = targets.next()?;
        let target = targets.find(|it| it.file().name() == first.file().name())?.clone();
        Some(BadRule { target, flaw: Some("another rule sets that field too") })
    }

    /// That of each clause of `rule` that is for this field.
    fn outcomes<'a>(&'a self, rule: &'a Rewrite) -> impl Iterator<Item = Outcome> + 'a {
        let outcome = |is_right: Option<bool>| match is_right {
            Some(true) => Outcome::Right,
            Some(false) => Outcome::Wrong,
            None => Outcome::Unknown,
        };
        rule.clauses.iter().filter_map(move |clause| match clause {
            Clause::Set { only_for: Some(kind), .. } if !self.old.contains(kind) => None,
            Clause::Set { field, to, .. } if *field == self.field => {
                Some(outcome(to.as_ref().map(|to| self.new.contains(to))))
            }
            Clause::Indom(to) if self.field == Field::Indom => {
                Some(outcome(to.as_ref().map(|to| self.is_new_indom(to))))
            }
            _ => None,
        })
    }

    fn is_new_indom(&self, written: &str) -> bool {
        let old = self.old.last().map(|it| it.written(self.pmids.old.domain())).unwrap_or_default();
        let mut new = self.new.iter().map(|it| it.written(self.pmids.new.domain()));
        new.any(|new| written.eq_ignore_ascii_case(&new) || gives(written, &old, &new))
    }
}
