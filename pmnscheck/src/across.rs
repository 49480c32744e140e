//! Several files against each other, as a merge would meet them.

use std::collections::HashMap;
use std::ptr;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Unit};
use pmns_tree::rules::DUPLICATE_PMID;
use pmns_tree::{Input, Metric, Namespace, SharedPmid};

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
    let by_unit: ByUnit<'_, 'a> =
        inputs.iter().map(|input| (ptr::from_ref(input.unit), &input.namespace)).collect();
    // Names that one file gives the same PMID are aliases, and were that file's to report.
    for pair in merged.shared_pmids().iter().filter(|pair| !are_aliases(pair, &by_unit)) {
        if nodups {
            findings.add(DUPLICATE_PMID, |_| pair.finding());
            continue;
        }
        findings.add(rules::SHARED_PMID, |rule| {
            let SharedPmid { first, other, .. } = pair;
            let message = format!(
                "{} has PMID {}, as does {} in another file",
                quoted(&other.name),
                other.leaf.pmid(),
                quoted(&first.name)
            );
            let help = "give each agent a domain of its own; if these are aliases, \
                 define them in one file";
            Finding::new(rule, other.leaf.place().span(), message, help)
                .and(first.leaf.place().span(), "also used here")
        });
    }
    merged
}

/// Each input's own names, by the address of its text.
type ByUnit<'i, 'a> = HashMap<*const Unit, &'i Namespace<'a>>;

fn are_aliases(pair: &SharedPmid<'_>, by_unit: &ByUnit<'_, '_>) -> bool {
    let file_has = |home: &Metric<'_>, guest: &Metric<'_>| {
        let names = by_unit.get(&ptr::from_ref(home.leaf.place().unit()));
        names.and_then(|names| names.pmid(&guest.name)) == Some(guest.leaf.pmid())
    };
    file_has(&pair.first, &pair.other) || file_has(&pair.other, &pair.first)
}
