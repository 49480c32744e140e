//! Reports a last line that PCP skips because it has no newline, when skipping the line changes the
//! result.

use std::collections::HashSet;

use pmns_syntax::internal::{Fix, LineId};
use pmns_syntax::rules::MISSING_NEWLINE;
use pmns_syntax::{Finding, Severity};
use pmns_tree::{Input, Leaf};

use crate::model::names::ParsedFile;

pmns_syntax::rules! {
    LOST_LAST_LINE = "lost-last-line", Forgiven, Text, fixable {
        why: "PCP silently skips a last line that has no newline. This rule reports the cases \
              where that matters: without the line, PCP refuses the file or loads different names.",
        bad: Command(r"printf 'root {\n up 400:0:1 }' | pmnscheck -"),
        good: Command(r"printf 'root {\n up 400:0:1 }\n' | pmnscheck -"),
    }
}

/// Upgrades a `missing-newline` finding to `lost-last-line` if PCP needs the skipped line.
pub(crate) fn upgrade_if_needed(ParsedFile { input, .. }: &mut ParsedFile<'_>) {
    let needed: HashSet<_> = input.unit.needed_last_lines().iter().map(LineId::of).collect();
    if needed.is_empty() {
        return;
    }
    let changes_names = is_loaded_with_fewer_names(input, &needed);
    input.findings.revise(|mut finding: Finding| {
        if finding.rule == MISSING_NEWLINE && needed.contains(&LineId::of(&finding.span)) {
            finding.rule = LOST_LAST_LINE;
            finding.message =
                "PCP skips this last line because it has no newline, and the file does not load \
                 correctly without it"
                    .into();
            if changes_names {
                finding.fix = finding.fix.map(Fix::suggested);
            }
        }
        Some(finding)
    });
}

/// True if PCP loads some metrics from `input` as it is, and would load more if it read the `skipped`
/// lines.
fn is_loaded_with_fewer_names(input: &Input<'_>, skipped: &HashSet<LineId>) -> bool {
    let is_skipped = |leaf: Leaf<'_>| skipped.contains(&LineId::of(&leaf.place().span()));
    let top = input.namespace.root();
    let opens_group =
        input.unit.needed_last_lines().iter().any(|line| line.bytes().contains(&b'{'));
    let is_loaded =
        !opens_group && input.findings.count(|rule| rule.severity() != Severity::Warning) == 0;
    is_loaded
        && top.any_leaf(&mut |leaf| is_skipped(leaf))
        && top.any_leaf(&mut |leaf| !is_skipped(leaf))
}
