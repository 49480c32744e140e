//! Reports names that were changed by macro expansion.

use std::collections::HashSet;

use pmns_syntax::Findings;
use pmns_syntax::text::quoted;
use pmns_tree::{Child, Group};

use crate::model::names::ParsedFile;

pmns_syntax::rules! {
    MACRO_IN_NAME = "macro-in-name", Warning, Names {
        why: "Macros are expanded in names as well as in PMIDs, so a metric can end up with a \
              different name from the one that is written in its group.",
        bad: File("#define up uptime\nroot { up 400:0:1 }"),
        good: File("root { uptime 400:0:1 }"),
    }
}

pub(crate) fn check(ParsedFile { input, .. }: &mut ParsedFile<'_>) {
    if input.unit.has_expanded_words() {
        check_group(input.namespace.root(), &mut HashSet::new(), &mut input.findings);
    }
}

fn check_group<'a>(group: &Group<'a>, seen: &mut HashSet<&'a str>, findings: &mut Findings) {
    for (name, child) in group.children() {
        let Some(place) = child.place() else { continue };
        if let Some(used) =
            place.unit().expansion(place.word()).filter(|used| seen.insert(used.name))
        {
            findings.add(MACRO_IN_NAME, |rule| {
                let message = format!(
                    "the macro {} turns this name into {}",
                    quoted(used.name),
                    quoted(name)
                );
                place.unit().finding(
                    rule,
                    place.word(),
                    message,
                    "rename the macro, or write the intended name directly",
                )
            });
        }
        if let Child::Group(subgroup) = child {
            check_group(subgroup, seen, findings);
        }
    }
}
