//! Several files against each other, as a merge would meet them.

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings};
use pmns_tree::rules::DUPLICATE_PMID;
use pmns_tree::{Child, Input, Metric, Namespace, SharedPmid};

use crate::rules;

/// The namespace that merging `inputs` gives.
pub(crate) fn merge<'a>(
    mut inputs: Vec<Input<'a>>,
    nodups: bool,
    findings: &mut Findings,
) -> Namespace<'a> {
    if inputs.len() < 2 {
        return inputs.pop().map(|input| input.namespace).unwrap_or_default();
    }
    inputs.sort_by_key(Input::stamp);
    let mut merged = inputs[0].namespace.clone();
    for input in &inputs[1..] {
        for conflict in merged.merge(input.namespace.clone()) {
            findings.add(conflict.rule(), |_| conflict.finding());
        }
    }
    // Names that one file gives the same PMID are aliases, and were that file's to report.
    for pair in merged.shared_pmids().iter().filter(|pair| !are_aliases(pair, &inputs)) {
        if nodups {
            findings.add(DUPLICATE_PMID, |_| pair.finding());
            continue;
        }
        findings.add(rules::SHARED_PMID, |rule| {
            let SharedPmid { first, other, .. } = pair;
            let message = format!("{} has PMID {}, as does {} in another file", quoted(&other.name), other.leaf.pmid(), quoted(&first.name));
            let help = "give each agent a domain of its own; if these are aliases, define them in one file";
            Finding::new(rule, other.leaf.place().span(), message, help).and(first.leaf.place().span(), "also used here")
        });
    }
    merged
}

fn are_aliases(pair: &SharedPmid<'_>, inputs: &[Input<'_>]) -> bool {
    let has = |input: &Input<'_>, metric: &Metric<'_>| matches!(input.namespace.get(&metric.name), Some(Child::Leaf(leaf)) if leaf.pmid() == metric.leaf.pmid());
    let places = [pair.first.leaf.place(), pair.other.leaf.place()];
    let mut sources = inputs
        .iter()
        .filter(|input| places.iter().any(|place| std::ptr::eq(place.unit(), input.unit)));
    places[0].is_in_same_input(places[1])
        || sources.any(|input| has(input, &pair.first) && has(input, &pair.other))
}
