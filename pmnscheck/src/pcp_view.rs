//! Two ways in which PCP sees less of a file than we do.

use std::ops::Range;

use pmns_syntax::rules::{MISSING_NEWLINE, OPEN_AT_END};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Rule, Severity, SourceFile, Span};
use pmns_tree::{Input, Shape};

use crate::rules;

pub(crate) fn has_unended_line(input: &Input<'_>) -> bool {
    input.findings.count(|rule| rule == MISSING_NEWLINE) > 0
}

/// The file as PCP's preprocessor reads it.
pub(crate) fn drop_unended_line(file: SourceFile) -> SourceFile {
    let end = file.bytes().iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
    SourceFile::new(file.name(), file.bytes()[..end].to_vec())
}

/// Makes errors of the missing newlines, if `as_pcp`, which lacks those lines, is the worse for it.
pub(crate) fn check_last_lines(input: &mut Input<'_>, as_pcp: &Input<'_>) {
    // PCP does not mind a group that is open at the end.
    let is_refused = |rule: Rule| rule.severity() != Severity::Warning && rule != OPEN_AT_END;
    if as_pcp.findings.count(is_refused) <= input.findings.count(is_refused)
        && input.namespace.diff(&as_pcp.namespace).is_empty()
    {
        return;
    }
    let unended: Vec<_> =
        input.findings.iter().filter(|finding| finding.rule == MISSING_NEWLINE).cloned().collect();
    input.findings.retain(|rule| rule != MISSING_NEWLINE);
    for Finding { span, help, .. } in unended {
        let message = "PCP skips this last line, which has no newline, and cannot do without it";
        input.findings.add(rules::LOST_LAST_LINE, |rule| Finding::new(rule, span, message, help));
    }
}

/// PCP's pmnsadd finds a fragment's place by a search of its raw text, which is easily misled.
pub(crate) fn check_header(input: &mut Input<'_>) {
    // These would mislead the search too, and have been reported.
    let is_of_form = |rule: Rule| {
        pmns_syntax::rules::ALL.contains(&rule) && rule.severity() != Severity::Warning
    };
    let header = match input.shape {
        _ if input.findings.count(is_of_form) > 0 => return,
        Shape::Subtree(path) => Some(path),
        Shape::Bare => None,
        _ => return,
    };
    let file = input.unit.file();
    let found = search_as_pcp(file.bytes());
    let word = found.clone().map(|range| &file.bytes()[range]);
    if word == header.map(|header| header.text.as_bytes()) {
        return;
    }
    let header = header.map(|header| input.unit.span(header));
    // What the search finds past the header is a later group's, and no fault of its own.
    let is_decoy = |range: &Range<usize>| {
        word == Some(b"root") || header.as_ref().is_none_or(|at| range.start < at.range().start)
    };
    let finding = match (found.filter(is_decoy), header) {
        (None, None) => return,
        (Some(decoy), _) => {
            let message = format!(
                "PCP's pmnsadd would take {} for the file's first group",
                quoted(&file.bytes()[decoy.clone()])
            );
            let help = "reword this line, so that its second word is not `{`";
            Finding::new(rules::HIDDEN_HEADER, Span::new(file, decoy), message, help)
        }
        (None, Some(header)) => {
            let message = "PCP's pmnsadd would not find this first group";
            let help = "write its path and `{` as the first two words of a line of this \
             file, with no macro and no CRLF line end";
            Finding::new(rules::HIDDEN_HEADER, header, message, help)
        }
    };
    input.findings.add(rules::HIDDEN_HEADER, |_| finding);
}

/// The word that PCP takes for the place: a `root {` that starts any line, or else the first
/// word of the first line whose second word is `{`.
fn search_as_pcp(text: &[u8]) -> Option<Range<usize>> {
    let mut first = None;
    let mut start = 0;
    for line in text.split(|&byte| byte == b'\n') {
        if line.starts_with(b"root {") {
            return Some(start..start + "root".len());
        }
        let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t');
        let mut words = line.split(is_blank).filter(|word| !word.is_empty());
        if let (None, Some(word), Some(b"{")) = (&first, words.next(), words.next()) {
            let at = start + line.iter().take_while(|byte| is_blank(byte)).count();
            first = Some(at..at + word.len());
        }
        start += line.len() + 1;
    }
    first
}
