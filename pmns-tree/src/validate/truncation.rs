//! Recognises a namespace that was cut off, and reports that in place of all that follows from it.

use pmns_syntax::internal::counted;
use pmns_syntax::rules::{MISSING_NEWLINE, OPEN_AT_END};
use pmns_syntax::{Finding, Findings, Span, Unit, text};

use super::link::{UNDEFINED_GROUP, UNLISTED_GROUP};
use crate::salvage::is_tool_written;

pmns_syntax::rules! {
    #[doc(hidden)]
    CUT_OFF = "cut-off", Error, Names {
        why: "The file ends before the groups that it lists, as after a crash or on a full disk. \
              `pmnsrebuild --repair` brings PCP's own `root` back.",
        bad: File("root { disk net }\ndisk {\n    reads 400:1:0"),
        good: File("root { disk net }\ndisk {\n    reads 400:1:0\n}\nnet { in 400:2:0 }"),
    }
}

/// `has_gap` says that the undefined groups are not simply the last that a tool would write.
pub(super) fn check(unit: &Unit, has_gap: bool, findings: &mut Findings) {
    if !findings.has_errors() || !unit.is_complete() {
        return;
    }
    let file = unit.file();
    let bytes = file.bytes();
    let end = bytes.trim_ascii_end().len();
    let last_line = Span::new(file, Span::new(file, end..end).line_start()..end);
    // What a cut leaves of a line may be any mistake.
    let is_unfinished =
        |finding: &Finding| !bytes.ends_with(b"\n") && last_line.contains(&finding.span);
    let has = |wanted| findings.count(|rule| rule == wanted);
    let missing = has(UNDEFINED_GROUP);
    let is_inside = has(OPEN_AT_END) > 0;
    let is_cut = if is_inside {
        missing > 0 && has(UNLISTED_GROUP) == 0
    } else if findings.errors().any(is_unfinished) && is_tool_written(bytes) {
        // The cut went through a header.
        missing > 0 && has(UNLISTED_GROUP) == 0
    } else {
        // A file of one group and no more is as likely to be a beginning as a remainder.
        let has_begun = bytes.windows(3).any(|three| three == b"}\n\n");
        missing > 0 && !has_gap && is_tool_written(bytes) && (has_begun || missing > 2)
    };
    let has_twin = |found: &Finding| found.rule == UNDEFINED_GROUP && !found.related.is_empty();
    if !is_cut || findings.iter().any(has_twin) {
        return;
    }
    findings.retain(|rule| ![UNDEFINED_GROUP, OPEN_AT_END, MISSING_NEWLINE].contains(&rule));
    findings.discard(is_unfinished);
    let place = if is_inside { "inside a group" } else { "too early" };
    let mut message = format!("{} ends {place}: it was cut off", text::path(file.name()));
    if missing > 0 {
        message += &format!(", and lacks {} that it lists", counted(missing, "group"));
    }
    findings.add(CUT_OFF, |rule| {
        Finding::new(rule, last_line, message, "get a whole copy of the file")
    });
}
