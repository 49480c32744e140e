//! Applies safe fixes to the bytes of one file.

use std::collections::BTreeMap;

use pmns_syntax::internal::{Fix, TextEdit, Topic};
use pmns_syntax::{Finding, Rule, SourceFile};

/// The result of one pass of fixes over a file.
pub(super) struct Applied {
    pub(super) bytes: Vec<u8>,
    /// The rule of each finding that was fixed.
    pub(super) fixed: Vec<Rule>,
}

/// Returns the file that the safe fix of `finding` changes, or `None` if it has no safe fix.
pub(super) fn file_to_fix(finding: &Finding) -> Option<&SourceFile> {
    match finding.fix.as_ref()? {
        Fix::Recode => Some(finding.span.file()),
        Fix::Safe(edits) => edits.first().map(|edit| edit.span.file()),
        Fix::Suggested(_) => None,
    }
}

/// Applies the safe fixes of `findings` to `raw`, the bytes that `file` was decoded from.
///
/// A fix that overlaps or touches an earlier fix is left for the next pass. If the encoding of the
/// file is converted, all other fixes are left for the next pass.
pub(super) fn apply(raw: &[u8], file: &SourceFile, findings: &[&Finding]) -> Applied {
    let recoding = findings.iter().filter(|finding| matches!(finding.fix, Some(Fix::Recode)));
    let mut fixed: Vec<_> = recoding.map(|finding| finding.rule).collect();
    if !fixed.is_empty() {
        return Applied { bytes: file.recoded(), fixed };
    }
    let Some(shift) = file.undecoded_shift() else {
        return Applied { bytes: raw.to_vec(), fixed };
    };

    let mut accepted: BTreeMap<usize, &TextEdit> = BTreeMap::new();
    for finding in findings {
        let Some(Fix::Safe(edits)) = &finding.fix else { continue };
        let is_disjoint = |edit: &TextEdit| {
            let previous = accepted.range(..=edit.span.range().end).next_back();
            previous.is_none_or(|(_, other)| other.span.range().end < edit.span.range().start)
        };
        // All long lines of one help paragraph carry the same edit, which rewraps the paragraph.
        let is_accepted = |edit: &TextEdit| {
            let existing = accepted.get(&edit.span.range().start);
            existing.is_some_and(|existing| {
                existing.span.range() == edit.span.range() && existing.text == edit.text
            })
        };
        if finding.rule.topic() == Topic::Help && edits.iter().all(is_accepted) {
            fixed.push(finding.rule);
        } else if edits.iter().all(is_disjoint) {
            accepted.extend(edits.iter().map(|edit| (edit.span.range().start, edit)));
            fixed.push(finding.rule);
        }
    }
    let (mut bytes, mut copied) = (Vec::with_capacity(raw.len()), 0);
    for TextEdit { span, text } in accepted.into_values() {
        bytes.extend_from_slice(&raw[copied..span.range().start + shift]);
        bytes.extend_from_slice(text);
        copied = span.range().end + shift;
    }
    bytes.extend_from_slice(&raw[copied..]);
    Applied { bytes, fixed }
}
