//! Reports problems with a file's encoding and line endings.

use std::sync::Arc;

use crate::fix::Fix;
use crate::{Finding, Findings, SourceFile, Span};

crate::rules! {
    BYTE_ORDER_MARK = "byte-order-mark", Forgiven, Text, fixable {
        why: "Some editors start a UTF-8 file with an invisible byte-order mark. PCP reads the \
              mark as part of the first word.",
        bad: Command(r"printf '\357\273\277root { }\n' | pmnscheck -"),
        good: Command(r"printf 'root { }\n' | pmnscheck -"),
    }
    UTF16 = "utf-16", Forgiven, Text, fixable {
        why: "PCP expects one byte for each character, so it cannot read a file encoded as UTF-16.",
        bad: Command("echo 'root { }' | iconv -t UTF-16 | pmnscheck -"),
        good: Command("echo 'root { }' | pmnscheck -"),
    }
    LONE_CARRIAGE_RETURN = "lone-carriage-return", Forgiven, Text, fixable {
        why: "PCP recognises only a newline (LF) as a line ending, so it joins lines that end in \
              just a carriage return (CR). This rule does not report CRLF line endings.",
        bad: Command(r"printf '#define D 400\rroot { }\r' | pmnscheck -"),
        good: Command(r"printf '#define D 400\nroot { }\n' | pmnscheck -"),
    }
}

/// Reports each conversion that was needed to decode `file`. PCP performs none of these
/// conversions.
pub fn check_encoding(file: &Arc<SourceFile>, findings: &mut Findings) {
    check_encoding_at(file, 0, findings);
}

/// Like [`check_encoding`], but gives the findings the sort key `rank`, which is the file's
/// position in the reading order.
pub(super) fn check_encoding_at(file: &Arc<SourceFile>, rank: usize, findings: &mut Findings) {
    let mut report = |rule, at: usize, message: &str, help: &str| {
        findings.add(rule, |rule| {
            Finding::new(rule, Span::new(file, at..at).ranked(rank), message, help)
                .with_fix(Fix::recode(file))
        });
    };
    let help = "save the file as ASCII, or as UTF-8 without a byte-order mark";
    if file.repairs.bom {
        let message = "PCP would reject the byte-order mark at the start of this file";
        report(BYTE_ORDER_MARK, 0, message, help);
    }
    if file.repairs.utf16 {
        report(UTF16, 0, "PCP would reject this file because it is encoded as UTF-16", help);
    }
    if let Some(at) = file.repairs.lone_cr {
        let message = "PCP would not treat a lone carriage return as a line ending";
        report(LONE_CARRIAGE_RETURN, at, message, "save the file with LF line endings");
    }
}
