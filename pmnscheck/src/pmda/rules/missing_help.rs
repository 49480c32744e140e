//! Reports a PMDA's metrics that have no help text, with one finding for a group that has none.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::{Child, Group, Metric};

use crate::model::Model;
use crate::pmda::model::PmdaModel;
use crate::rules::candidate::{Candidates, Reword};
use crate::rules::missing_help::{MISSING_HELP, add_candidate, undocumented_metrics};
use crate::source::paths::shown;

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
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
