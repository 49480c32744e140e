//! Reports names that were changed by macro expansion.

use std::collections::HashSet;
use std::path::Path;

use pmns_syntax::text::quoted;
use pmns_tree::{Child, Group};

use crate::candidates::{Candidate, Candidates};
use crate::model::Model;

pmns_syntax::rules! {
    MACRO_IN_NAME = "macro-in-name", Warning, Names {
        why: "Macros are expanded in names as well as in PMIDs, so a metric can end up with a \
              different name from the one that is written in its group.",
        bad: File("#define up uptime\nroot { up 400:0:1 }"),
        good: File("root { uptime 400:0:1 }"),
    }
}

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    if model.all_files().any(|file| file.input.unit.has_expanded_words()) {
        check_group(model.namespace.root(), &mut HashSet::new(), candidates);
    }
}

/// Reports each macro once for each file. `seen` has the files and the macros reported so far.
fn check_group<'a>(
    group: &Group<'a>,
    seen: &mut HashSet<(&'a Path, &'a str)>,
    candidates: &mut Candidates<'_>,
) {
    for (name, child) in group.children() {
        let Some(place) = child.place() else { continue };
        let unit = place.unit();
        let used = unit.expansion(place.word());
        if let Some(used) = used.filter(|used| seen.insert((unit.file().name(), used.name))) {
            candidates.add(Candidate::new(MACRO_IN_NAME, place.span(), used.name), |at| {
                let message = format!(
                    "the macro {} turns this name into {}",
                    quoted(used.name),
                    quoted(name)
                );
                let help = "rename the macro, or write the intended name directly";
                unit.finding(at.rule, place.word(), message, help).with_metric(name)
            });
        }
        if let Child::Group(subgroup) = child {
            check_group(subgroup, seen, candidates);
        }
    }
}
