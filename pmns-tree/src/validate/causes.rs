//! Drops the findings that merely follow from another on their line.

use foldhash::HashSet;
use pmns_syntax::internal::LineId;
use pmns_syntax::rules::{BRACE_SPACING, LONG_LINE, OUTSIDE_GROUP, UNMATCHED_BRACE};
use pmns_syntax::{Finding, Findings};

use super::fields::UNDEFINED_MACRO;
use super::words::{BAD_NAME, NAME_TOO_LONG};

fn line(finding: &Finding) -> LineId {
    LineId::of(&finding.span)
}

pub(super) fn keep_only_causes(findings: &mut Findings) {
    let lines_with = |wanted: &dyn Fn(&Finding) -> bool| -> HashSet<LineId> {
        findings.iter().filter(|finding| wanted(finding)).map(line).collect()
    };
    let is_hashless = |it: &Finding| {
        it.rule == OUTSIDE_GROUP && matches!(it.span.bytes(), b"define" | b"include")
    };
    let too_long = lines_with(&|it| it.rule == NAME_TOO_LONG);
    let unpaired = lines_with(&|it| [UNMATCHED_BRACE, OUTSIDE_GROUP].contains(&it.rule));
    let hashless = lines_with(&is_hashless);
    if too_long.is_empty() && unpaired.is_empty() {
        return;
    }
    findings.revise(|mut finding| {
        if is_hashless(&finding) {
            finding.help = "a directive starts with `#`".into();
            return Some(finding);
        }
        let is_mark = !finding.span.bytes().iter().any(u8::is_ascii_alphanumeric);
        let follows = match finding.rule {
            UNDEFINED_MACRO => !hashless.is_empty(),
            LONG_LINE => too_long.contains(&line(&finding)),
            BAD_NAME | BRACE_SPACING if is_mark => unpaired.contains(&line(&finding)),
            _ => !hashless.is_empty() && hashless.contains(&line(&finding)),
        };
        (!follows).then_some(finding)
    });
}
