//! Reports metrics that have no help text.

use std::collections::HashSet;

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;
use pmns_tree::{Leaf, Pmid};

use crate::candidates::{About, Candidate, Candidates};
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

pub(crate) fn check_files(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    for_each_undocumented(
        model,
        |pmid| model.help_of(pmid),
        |name, leaf| {
            candidates.add(candidate_for(name, leaf), |at| finding_for(name, at));
        },
    );
}

/// Calls `visit` with each metric that has no help text. Of several names that share a PMID, only
/// the first is visited.
pub(crate) fn for_each_undocumented<'s>(
    model: &Model<'s>,
    help_of: impl Fn(Pmid) -> Fact<()>,
    mut visit: impl FnMut(&str, Leaf<'s>),
) {
    let mut seen = HashSet::new();
    model.namespace.for_each_metric(|name, leaf| {
        if help_of(leaf.pmid()).is_absent() && seen.insert(leaf.pmid()) {
            visit(name, leaf);
        }
    });
}

pub(crate) fn candidate_for(name: &str, leaf: Leaf<'_>) -> Candidate {
    Candidate::of_metric(MISSING_HELP, leaf.place().span(), name).about(About::HelpOf(leaf.pmid()))
}

pub(crate) fn finding_for(name: &str, at: &Candidate) -> Finding {
    let entry = quoted(format!("@ {name} what it measures"));
    let help = format!("add an entry to the help source: {entry}");
    at.finding(format!("{} has no help text", quoted(name)), help)
}
