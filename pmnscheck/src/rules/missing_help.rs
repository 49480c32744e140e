//! Reports metrics that have no help text.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::{Child, Group, Leaf, Metric, Pmid};

use super::candidate::{About, Candidate, Candidates, Reword};
use crate::fact::Fact;
use crate::model::Model;
use crate::pmda::model::PmdaModel;
use crate::source::paths::shown;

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

pub(crate) fn check_agent(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let PmdaModel { model, agent, .. } = pmda;
    let mut undocumented = undocumented_metrics(model, |pmid| pmda.help_of(pmid));
    undocumented.retain(|metric| agent.owns(metric.leaf.pmid()));
    if let Some(first) = undocumented.first().filter(|_| agent.is_binary_only()) {
        let note = format!(
            "the help text of \"{}\" could not be checked fully without its C source: the PMDA \
             itself may supply the text for {} with no entry, starting with {}",
            shown(&agent.dir),
            counted(undocumented.len(), "metric"),
            quoted(&first.name)
        );
        return candidates.note(MISSING_HELP, note);
    }
    let mut groups = HashMap::new();
    if !undocumented.is_empty() {
        find_undocumented_groups(model, model.namespace.root(), "", &mut groups);
    }
    for Metric { name, leaf, .. } in &undocumented {
        let candidate = add_candidate(name, *leaf, candidates).about_its_line();
        let mut paths = name.match_indices('.').map(|(dot, _)| &name[..dot]);
        if let Some((path, reword)) = paths.find_map(|path| groups.get_key_value(path)) {
            candidate.summarise(path, name, Rc::clone(reword));
        }
    }
}

/// Returns the metrics that have no help text. Of several names that share a PMID, only the first is
/// returned.
fn undocumented_metrics<'s>(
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

fn add_candidate<'c>(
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

/// Adds to `found` the outermost groups in which no metric has a help entry, keyed by path.
fn find_undocumented_groups(
    model: &Model<'_>,
    group: &Group<'_>,
    prefix: &str,
    found: &mut HashMap<String, Reword>,
) {
    for (name, child) in group.children() {
        let Child::Group(subgroup) = child else { continue };
        let path = format!("{prefix}{name}");
        let has_help =
            subgroup.any_leaf(&mut |leaf| model.help.of_metric(leaf.pmid()).known().is_some());
        if let (false, Some(place)) = (has_help, child.place()) {
            found.insert(path.clone(), group_summary(path, place.span()));
        } else {
            find_undocumented_groups(model, subgroup, &format!("{path}."), found);
        }
    }
}

fn group_summary(path: String, span: Span) -> Reword {
    Rc::new(move |first, count| {
        if count == 1 {
            return first;
        }
        let (path, count) = (quoted(&path), counted(count, "metric"));
        let message = format!("no metric below {path} has help text: it is missing for {count}");
        let help = "add an entry `@ name what it measures` to the help source for each metric";
        Finding::new(MISSING_HELP, span.clone(), message, help)
    })
}
