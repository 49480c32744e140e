//! Detects a truncated namespace file, and replaces the errors that truncation causes with a single
//! finding.

use pmns_syntax::internal::counted;
use pmns_syntax::rules::{MISSING_NEWLINE, OPEN_AT_END};
use pmns_syntax::{Finding, Findings, Span, Unit, text};

use super::link::{UNDEFINED_GROUP, UNLISTED_GROUP};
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

/// Reports truncation if `findings` are consistent with it.
///
/// `definitions_have_gap` is true if a defined group follows an undefined group in the order that
/// tools write groups. Truncation alone cannot cause that, because it removes only the last groups.
pub(super) fn check(unit: &Unit, definitions_have_gap: bool, findings: &mut Findings) {
    if !findings.has_errors() || !unit.is_complete() {
        return;
    }
    let file = unit.file();
    let bytes = file.bytes();
    let end = bytes.trim_ascii_end().len();
    let last_line = Span::new(file, Span::new(file, end..end).line_start()..end);
    // A partial last line can cause any kind of error.
    let is_on_partial_line =
        |finding: &Finding| !bytes.ends_with(b"\n") && last_line.contains(&finding.span);
    let count_of = |wanted| findings.count(|rule| rule == wanted);
    let missing = count_of(UNDEFINED_GROUP);
    let ends_inside_group = count_of(OPEN_AT_END) > 0;
    let is_truncated = if ends_inside_group {
        missing > 0 && count_of(UNLISTED_GROUP) == 0
    } else if findings.errors().any(is_on_partial_line) && is_tool_written(bytes) {
        // The file ends in the middle of a group header.
        missing > 0 && count_of(UNLISTED_GROUP) == 0
    } else {
        // A file with only one group is as likely to be unfinished as truncated.
        let has_several_groups = bytes.windows(3).any(|window| window == b"}\n\n");
        missing > 0
            && !definitions_have_gap
            && is_tool_written(bytes)
            && (has_several_groups || missing > 2)
    };
    let has_likely_definition =
        |finding: &Finding| finding.rule == UNDEFINED_GROUP && !finding.related.is_empty();
    if !is_truncated || findings.iter().any(has_likely_definition) {
        return;
    }
    findings.retain(|rule| ![UNDEFINED_GROUP, OPEN_AT_END, MISSING_NEWLINE].contains(&rule));
    findings.discard(is_on_partial_line);
    let place = if ends_inside_group { "inside a group" } else { "too early" };
    let mut message = format!("{} is truncated: it ends {place}", text::path(file.name()));
    if missing > 0 {
        message += &format!(", and is missing {} that it lists", counted(missing, "group"));
    }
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
