//! Detects a truncated namespace file, and replaces the errors that truncation causes with a single
//! finding.

use pmns_syntax::internal::counted;
use pmns_syntax::rules::{MISSING_NEWLINE, OPEN_AT_END};
use pmns_syntax::{Finding, Findings, Span, Unit, text};

use super::condition::End;
use super::link::{UNDEFINED_GROUP, Unlinked};
use crate::salvage::is_tool_written;

pmns_syntax::rules! {
    #[doc(hidden)]
    CUT_OFF = "cut-off", Error, Names {
        why: "The file is truncated: it ends before all the groups that it lists are defined. A \
              crash or a full disk can cause this. If the file is PCP's installed `root`, \
              `pmnsrebuild --repair` can repair it.",
        bad: File("root { disk net }\ndisk {\n    reads 400:1:0"),
        good: File("root { disk net }\ndisk {\n    reads 400:1:0\n}\nnet { in 400:2:0 }"),
    }
}

/// True if truncation explains why groups are undefined. `end` is the end that the parser found.
pub(super) fn is_truncated(unit: &Unit, end: &End, unlinked: &Unlinked) -> bool {
    if unlinked.undefined_count == 0 || unlinked.has_likely_definition {
        return false;
    }
    let bytes = unit.file().bytes();
    let ends_inside_header = !bytes.ends_with(b"\n") && !unit.text().trim_end().ends_with('}');
    if matches!(end, End::InsideGroup(_)) || (ends_inside_header && is_tool_written(bytes)) {
        return !unlinked.has_unlisted;
    }
    // A file with only one group is as likely to be unfinished as truncated.
    let has_several_groups = bytes.windows(3).any(|window| window == b"}\n\n");
    // Truncation removes only the last groups, so it cannot leave a gap.
    !unlinked.definitions_have_gap
        && is_tool_written(bytes)
        && (has_several_groups || unlinked.undefined_count > 2)
}

/// Replaces the findings that follow from truncation with one that names it.
pub(super) fn report(unit: &Unit, end: &End, unlinked: &Unlinked, findings: &mut Findings) {
    let file = unit.file();
    let length = file.bytes().trim_ascii_end().len();
    let last_line = Span::new(file, Span::new(file, length..length).line_start()..length);
    findings.retain(|rule| ![UNDEFINED_GROUP, OPEN_AT_END, MISSING_NEWLINE].contains(&rule));
    // A partial last line can cause any kind of error.
    if !file.bytes().ends_with(b"\n") {
        findings.discard(|finding| last_line.contains(&finding.span));
    }
    let place = if matches!(end, End::InsideGroup(_)) { "inside a group" } else { "too early" };
    let message = format!(
        "{} is truncated: it ends {place}, and is missing {} that it lists",
        text::path(file.name()),
        counted(unlinked.undefined_count, "group")
    );
    findings.add(CUT_OFF, |rule| {
        Finding::new(
            rule,
            last_line,
            message,
            "restore the file from a backup, from version control or from the package that \
             installed it; if you are still writing it, define the missing groups",
        )
    });
}
