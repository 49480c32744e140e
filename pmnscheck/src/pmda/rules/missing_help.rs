//! Reports a PMDA's metrics that have no help text, with one finding for a group that has none.

use std::collections::HashMap;

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::{Child, Group};

use crate::candidates::Candidates;
use crate::fact::Fact;
use crate::model::Model;
use crate::pmda::model::PmdaModel;
use crate::rules::missing_help::{MISSING_HELP, candidate_for, finding_for, for_each_undocumented};
use crate::source::paths::shown;

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let PmdaModel { model, agent, .. } = pmda;
    let help_of = |pmid| if agent.owns(pmid) { pmda.help_of(pmid) } else { Fact::Unknown };
    if agent.is_binary_only() {
        let (mut first, mut count) = (None, 0);
        for_each_undocumented(model, help_of, |name, _| {
            first.get_or_insert_with(|| quoted(name));
            count += 1;
        });
        let Some(first) = first else { return };
        let note = format!(
            "the help text of \"{}\" could not be checked fully without its C source: the PMDA \
             itself may supply the text for {} with no entry, starting with {first}",
            shown(&agent.dir),
            counted(count, "metric"),
        );
        return candidates.note(MISSING_HELP, note);
    }
    let mut groups = HashMap::new();
    find_undocumented_groups(model, model.namespace.root(), "", &mut groups);
    for_each_undocumented(model, help_of, |name, leaf| {
        let candidate = candidate_for(name, leaf).about_its_line();
        let mut paths = name.match_indices('.').map(|(dot, _)| &name[..dot]);
        let Some((path, span)) = paths.find_map(|path| groups.get_key_value(path)) else {
            return candidates.add(candidate, |at| finding_for(name, at));
        };
        candidates.add(candidate.summarised(path, name), |at| {
            if at.metric_count == 1 {
                return finding_for(name, at);
            }
            let (path, count) = (quoted(path), counted(at.metric_count, "metric"));
            let message =
                format!("no metric below {path} has help text: it is missing for {count}");
            let help = "add an entry `@ name what it measures` to the help source for each metric";
            Finding::new(MISSING_HELP, span.clone(), message, help)
        });
    });
}

/// Adds to `found` the outermost groups in which no metric has a help entry, keyed by path.
fn find_undocumented_groups(
    model: &Model<'_>,
    group: &Group<'_>,
    prefix: &str,
    found: &mut HashMap<String, Span>,
) {
    for (name, child) in group.children() {
        let Child::Group(subgroup) = child else { continue };
        let path = format!("{prefix}{name}");
        let has_help =
            subgroup.any_leaf(&mut |leaf| model.help.of_metric(leaf.pmid()).known().is_some());
        if let (false, Some(place)) = (has_help, child.place()) {
            found.insert(path, place.span());
        } else {
            find_undocumented_groups(model, subgroup, &format!("{path}."), found);
        }
    }
}
