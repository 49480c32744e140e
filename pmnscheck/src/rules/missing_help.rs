//! Reports metrics that have no help text.

use std::collections::HashSet;

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;
use pmns_tree::{Leaf, Metric, Pmid};

use super::candidate::{About, Candidate, Candidates};
use crate::fact::Fact;
use crate::model::Model;

pmns_syntax::rules! {
    MISSING_HELP = "missing-help", Warning, Help {
        why: "The help source has no entry for a metric, under any of its names or under its \
              PMID. When a directory is checked, a group in which no metric has help text is \
              reported as a single finding.",
        bad: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '# to do\n') -"),
        good: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n') -"),
    }
}

pub(crate) fn check_files(model: &Model<'_>, candidates: &mut Candidates) {
    for Metric { name, leaf, .. } in undocumented_metrics(model, |pmid| model.help_of(pmid)) {
        add_candidate(&name, leaf, candidates);
    }
}

/// Returns the metrics that have no help text. Of several names that share a PMID, only the first is
/// returned.
pub(crate) fn undocumented_metrics<'s>(
    model: &Model<'s>,
    help_of: impl Fn(Pmid) -> Fact<()>,
) -> Vec<Metric<'s>> {
    let (mut seen, mut undocumented) = (HashSet::new(), Vec::new());
    model.namespace.for_each_metric(|name, leaf| {
        if help_of(leaf.pmid()).is_absent() && seen.insert(leaf.pmid()) {
            undocumented.push(Metric::new(name, leaf));
        }
    });
    undocumented
}

pub(crate) fn add_candidate<'c>(
    name: &str,
    leaf: Leaf<'_>,
    candidates: &'c mut Candidates,
) -> &'c mut Candidate {
    let entry = quoted(format!("@ {name} what it measures"));
    let help = format!("add an entry to the help source: {entry}");
    let message = format!("{} has no help text", quoted(name));
    let finding = Finding::new(MISSING_HELP, leaf.place().span(), message, help);
    candidates.add(finding).named(name).about(About::HelpOf(leaf.pmid()))
}
