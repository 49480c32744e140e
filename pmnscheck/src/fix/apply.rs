//! Makes the safe fixes of some findings in the bytes of one file.

use std::collections::BTreeMap;

use pmns_syntax::internal::{Fix, TextEdit, Topic};
use pmns_syntax::{Finding, Rule, SourceFile};

/// A file after one pass.
pub(super) struct Applied {
    pub(super) bytes: Vec<u8>,
    /// The rule of each finding that was mended.
    pub(super) fixed: Vec<Rule>,
}

/// The file that the safe fix of `finding` changes; none if it has no such fix.
pub(super) fn file_to_fix(finding: &Finding) -> Option<&SourceFile> {
    match finding.fix.as_ref()? {
        Fix::Recode => Some(finding.span.file()),
        Fix::Safe(edits) => edits.first().map(|edit| edit.span.file()),
        Fix::Suggested(_) => None,
    }
}

/// `raw` are the bytes that `file` was decoded from. A fix that touches an earlier one waits for
/// the next pass, and so do all others while the file is recoded.
pub(super) fn apply(raw: &[u8], file: &SourceFile, findings: &[&Finding]) -> Applied {
    let recoding = findings.iter().filter(|finding| matches!(finding.fix, Some(Fix::Recode)));
    let mut fixed: Vec<_> = recoding.map(|finding| finding.rule).collect();
    if !fixed.is_empty() {
        return Applied { bytes: file.recoded(), fixed };
    }
    let Some(shift) = file.undecoded_shift() else {
        return Applied { bytes: raw.to_vec(), fixed };
    };

    let mut taken: BTreeMap<usize, &TextEdit> = BTreeMap::new();
    for finding in findings {
        let Some(Fix::Safe(edits)) = &finding.fix else { continue };
        let is_free = |edit: &TextEdit| {
            let before = taken.range(..=edit.span.range().end).next_back();
            before.is_none_or(|(_, other)| other.span.range().end < edit.span.range().start)
        };
        // The long lines of one paragraph all have the same edit.
        let is_made = |edit: &TextEdit| {
            let made = taken.get(&edit.span.range().start);
            made.is_some_and(|made| {
                made.span.range() == edit.span.range() && made.text == edit.text
            })
        };
        if finding.rule.topic() == Topic::Help && edits.iter().all(is_made) {
            fixed.push(finding.rule);
        } else if edits.iter().all(is_free) {
            taken.extend(edits.iter().map(|edit| (edit.span.range().start, edit)));
            fixed.push(finding.rule);
        }
    }
    let (mut bytes, mut copied) = (Vec::with_capacity(raw.len()), 0);
    for TextEdit { span, text } in taken.into_values() {
        bytes.extend_from_slice(&raw[copied..span.range().start + shift]);
        bytes.extend_from_slice(text);
        copied = span.range().end + shift;
    }
    bytes.extend_from_slice(&raw[copied..]);
    Applied { bytes, fixed }
}
