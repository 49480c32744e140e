//! Removes findings that are only a consequence of another error, usually on the same line.

use foldhash::HashSet;
use pmns_syntax::internal::LineId;
use pmns_syntax::rules::{BRACE_SPACING, LONG_LINE, OUTSIDE_GROUP, UNMATCHED_BRACE};
use pmns_syntax::{Finding, Findings};

use super::fields::UNDEFINED_MACRO;
use super::words::{BAD_NAME, NAME_TOO_LONG};

fn line(finding: &Finding) -> LineId {
    LineId::of(&finding.span)
}

/// True if `line` is one of the markers that git and other tools leave at a merge conflict.
pub fn is_conflict_marker(line: &[u8]) -> bool {
    [b"<<<<<<<", b"|||||||", b"=======", b">>>>>>>"].iter().any(|marker| line.starts_with(*marker))
}

/// Replaces the findings on each merge-conflict marker with one that names the marker.
fn name_conflict_markers(findings: &mut Findings) {
    let is_on_marker = |Finding { span, .. }: &Finding| {
        is_conflict_marker(&span.file().bytes()[span.line_start()..])
    };
    if !findings.iter().any(is_on_marker) {
        return;
    }
    let mut seen = HashSet::default();
    findings.revise(|finding| {
        if !is_on_marker(&finding) {
            return Some(finding);
        }
        let message = "this line is a merge-conflict marker";
        let help = "resolve the conflict, and delete its markers";
        let is_first = seen.insert(line(&finding));
        is_first.then(|| Finding::new(BAD_NAME, finding.span.whole_line(), message, help))
    });
}

pub(super) fn remove_follow_on_findings(findings: &mut Findings) {
    name_conflict_markers(findings);
    let lines_with = |predicate: &dyn Fn(&Finding) -> bool| -> HashSet<LineId> {
        findings.iter().filter(|finding| predicate(finding)).map(line).collect()
    };
    let is_directive_without_hash = |finding: &Finding| {
        finding.rule == OUTSIDE_GROUP && matches!(finding.span.bytes(), b"define" | b"include")
    };
    let too_long = lines_with(&|finding| finding.rule == NAME_TOO_LONG);
    let brace_errors =
        lines_with(&|finding| [UNMATCHED_BRACE, OUTSIDE_GROUP].contains(&finding.rule));
    let missing_hash = lines_with(&is_directive_without_hash);
    if too_long.is_empty() && brace_errors.is_empty() {
        return;
    }
    findings.revise(|mut finding| {
        if is_directive_without_hash(&finding) {
            finding.help = "if this is a directive, start it with `#`".into();
            return Some(finding);
        }
        let is_punctuation = !finding.span.bytes().iter().any(u8::is_ascii_alphanumeric);
        let is_follow_on = match finding.rule {
            UNDEFINED_MACRO => !missing_hash.is_empty(),
            LONG_LINE => too_long.contains(&line(&finding)),
            BAD_NAME | BRACE_SPACING if is_punctuation => brace_errors.contains(&line(&finding)),
            _ => !missing_hash.is_empty() && missing_hash.contains(&line(&finding)),
        };
        if is_follow_on { None } else { Some(finding) }
    });
}
