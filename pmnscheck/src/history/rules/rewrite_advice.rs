//! Advice that ends in a rule for pmlogrewrite.

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::internal::nearest;

use crate::history::model::gaps::{BadRule, DescriptorChange};
use crate::history::model::indom_moves::Move;
use crate::history::model::pair::Pair;
use crate::pmda::descriptor::{Field, Value};

/// What stands between the advice and its rules.
const LEAD: &str = "in a *.conf file of the agent, for pmlogrewrite:";
/// So many rules for names that never were are tried as misspellings.
const MAX_STRAYS: usize = 1000;

pub(crate) fn rule(name: &str, clauses: &str) -> String {
    format!("{LEAD} metric {name} {{ {clauses} }}")
}

/// A sentence of advice, and the rules that it introduces.
#[derive(Default)]
pub(crate) struct Advice {
    pub(crate) text: String,
    pub(crate) rules: Vec<String>,
}

impl Advice {
    fn without_rules(text: impl Into<String>) -> Self {
        Self { text: text.into(), rules: Vec::new() }
    }
}

/// What closes the `gaps` of the metric `name`. If they are several, one rule covers them all.
pub(crate) fn for_gaps(name: &str, gaps: &[DescriptorChange]) -> Advice {
    const NEW_METRIC: &str = "keep the old row, and add a new metric with a PMID of its own";
    if let Some(gap) = gaps.iter().find(|gap| !gap.is_convertible()) {
        return Advice::without_rules(format!(
            "pmlogrewrite cannot convert the {}: {NEW_METRIC}",
            gap.field.noun()
        ));
    }
    let Some(first) = gaps.first() else { return Advice::default() };
    let clauses = gaps.iter().filter_map(clause).collect::<Vec<_>>().join(" ");
    let [from, to] = [(first.old.last(), first.pmids.old), (first.target(), first.pmids.new)]
        .map(|(value, pmid)| value.map(|it| it.written(pmid.domain())).unwrap_or_default());
    let metric_rule = format!("metric {name} {{ {clauses} }}");
    let rules = match (first.indom_move, &first.bad_rule) {
        _ if !first.is_change() => {
            return Advice::without_rules(
                "take that clause out, or let the rule name only what has changed".to_owned(),
            );
        }
        (Move::Shift, _) => {
            return Advice::without_rules(format!(
                "old archives have other instances under {to}: put the numbers back, and give a new instance domain one that was never used"
            ));
        }
        (Move::FromNone, _) => {
            return Advice::without_rules(format!(
                "pmlogrewrite cannot make the instances of {to}: {NEW_METRIC}"
            ));
        }
        (Move::Join, Some(BadRule { flaw: None, .. })) => {
            return Advice::without_rules(format!("change the clause of that rule to `{clauses}`"));
        }
        (Move::Join, Some(_)) => {
            return Advice::without_rules(format!(
                "leave one sound rule for that field, such as `metric {name} {{ {clauses} }}`"
            ));
        }
        (Move::Join, None) => vec![metric_rule],
        (Move::Renumber, _) => vec![format!("indom {from} {{ indom -> {to} }}")],
        (Move::Split, _) => {
            vec![format!("indom {from} {{ indom -> duplicate {to} }}"), metric_rule]
        }
    };
    let caveats: String = gaps.iter().filter_map(caveat).map(|it| format!("{it}; ")).collect();
    Advice { text: format!("{caveats}to keep old archives readable, put this {LEAD}"), rules }
}

fn clause(gap: &DescriptorChange) -> Option<String> {
    let value = gap.target()?;
    let is_extra = matches!(value, Value::Units(units) if units.extra.is_some());
    let keyword = if is_extra { "extraunits" } else { gap.field.keyword() };
    Some(format!("{keyword} -> {}", value.written(gap.pmids.new.domain())))
}

/// What else a maintainer must know of the rule.
fn caveat(gap: &DescriptorChange) -> Option<&'static str> {
    match (gap.old.last()?, gap.target()?) {
        _ if gap.new.len() > 1 => Some("have mk.rewrite put in each platform's value"),
        (_, new) if new.is_string_type() => Some("older releases of pmlogrewrite make no strings"),
        (Value::Units(old), Value::Units(new))
            if old.dimensions == new.dimensions && old.scales != new.scales =>
        {
            Some("add RESCALE after the units if the values have changed with the scale")
        }
        (_, Value::Indom(None)) => Some(
            "only the first instance's values are kept, unless OUTPUT SUM or the like follows the NULL",
        ),
        _ if gap.field == Field::Indom && gap.indom_move == Move::Join => {
            Some("the old archives must have that instance domain")
        }
        _ => None,
    }
}

/// Points out rules that may have been meant for a metric: a misspelt one does nothing.
pub(crate) struct Misspellings<'p, 's> {
    pair: &'p Pair<'p, 's>,
    /// The names in rules that no older metric has. They are worked out when first needed.
    strays: Option<Vec<&'p str>>,
    guesses: usize,
}

impl<'p, 's> Misspellings<'p, 's> {
    pub(crate) fn of(pair: &'p Pair<'p, 's>) -> Self {
        Self { pair, strays: None, guesses: 0 }
    }

    /// Finds a rule whose target is probably a misspelling of the old metric `name`.
    pub(crate) fn rule_for(&mut self, name: &str) -> Option<Misspelt> {
        let Pair { old, rewrites, .. } = self.pair;
        self.guesses += 1;
        if self.guesses > MAX_FINDINGS {
            return None;
        }
        let strays = self.strays.get_or_insert_with(|| {
            let names = rewrites.by_name().map(|(name, _)| name);
            let mut strays: Vec<_> = names.filter(|it| old.namespace.pmid(it).is_none()).collect();
            strays.sort_unstable();
            strays.truncate(MAX_STRAYS);
            strays
        });
        // Names of one group are all alike, so only a slip or two counts.
        let near = nearest(name, strays.iter().copied())
            .filter(|near| strsim::osa_distance(name, near) <= 2);
        let (near, rule) = rewrites.by_name().find(|(name, _)| Some(*name) == near)?;
        Some(Misspelt { name: near.to_owned(), span: rule.target.clone() })
    }
}

/// The target of a rule that matches no metric.
pub(crate) struct Misspelt {
    pub(crate) name: String,
    span: Span,
}

impl Misspelt {
    pub(crate) fn point_out(&self, mut finding: Finding) -> Finding {
        finding.message += &format!("; a rule for {} does nothing", quoted(&self.name));
        finding.and(self.span.clone(), "no metric had this name")
    }
}
