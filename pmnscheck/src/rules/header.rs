//! Checks that PCP's pmnsadd can find a fragment's first group header. PCP's pmnsadd decides where a
//! fragment belongs by searching its raw text, and that search is easily misled.

use std::ops::Range;

use pmns_syntax::internal::{Fix, TextEdit, Topic};
use pmns_syntax::rules::{BYTE_ORDER_MARK, LONE_CARRIAGE_RETURN, UTF16};
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Severity, Span};
use pmns_tree::{Input, Shape};

use crate::candidates::{Candidate, Candidates};
use crate::model::Model;

pmns_syntax::rules! {
    HIDDEN_HEADER = "hidden-header", Forgiven, Names, fixable {
        why: "PCP's pmnsadd decides where a fragment belongs by searching its text for the first \
              line whose second word is `{`. That search can match a line in a comment, and it \
              can miss the real group header because of a line break, a macro or a CRLF line \
              ending.",
        bad: File("disk\n{\n    reads 400:1:0\n}"),
        good: File("disk {\n    reads 400:1:0\n}"),
    }
}

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    model.all_files().for_each(|file| check_file(&file.input, candidates));
}

fn check_file(input: &Input<'_>, candidates: &mut Candidates<'_>) {
    let header = match input.shape {
        _ if !input.unit.is_complete() => return,
        Shape::Subtree(path) => Some(path),
        Shape::Bare => None,
        _ => return,
    };
    let file = input.unit.file();
    let found = find_header_like_pcp(file.bytes());
    let word = found.clone().map(|range| &file.bytes()[range]);
    if word == header.map(|header| header.text.as_bytes()) {
        return;
    }
    let header = header.map(|header| input.unit.span(header));
    if input.findings.iter().any(|finding| misleads_search(finding, header.as_ref())) {
        return;
    }
    // A match after the real header belongs to a later group, and is not itself a mistake.
    let is_false_match = |range: &Range<usize>| {
        word == Some(b"root") || header.as_ref().is_none_or(|at| range.start < at.range().start)
    };
    match (found.filter(is_false_match), header) {
        (None, None) => {}
        (Some(false_match), _) => {
            candidates.add(Candidate::at(HIDDEN_HEADER, Span::new(file, false_match)), |at| {
                let word = quoted(at.span.bytes());
                let message =
                    format!("PCP's pmnsadd would mistake {word} for the file's first group");
                at.finding(message, "reword this line, so that its second word is not `{`")
            });
        }
        (None, Some(span)) => {
            candidates
                .add(Candidate::at(HIDDEN_HEADER, span), |at| explain(input, at.span.clone()));
        }
    }
}

/// Returns a finding that explains why PCP's search misses the fragment's first header, which is at
/// `span`.
fn explain(input: &Input<'_>, span: Span) -> Finding {
    let finding = |cause: &str, help: &str| {
        let message = format!("PCP's pmnsadd would not find this first group: {cause}");
        Finding::new(HIDDEN_HEADER, span.clone(), message, help)
    };
    let unit = input.unit;
    let Shape::Subtree(path) = input.shape else {
        return finding("it has no header", "add a group header");
    };
    let after = path.offset as usize + path.text.len();
    let at = unit.text().len() - unit.text()[after..].trim_start().len();
    let (line, brace) = (span.whole_line(), unit.written(unit.part(at..at + 1)));
    let bytes = span.file().bytes();
    let is_whitespace = |range: Range<usize>| bytes[range].trim_ascii().is_empty();
    if span.file().name() != unit.file().name() {
        return finding(
            "it is in an included file",
            "move the group header into the fragment itself",
        );
    }
    let Some(brace) = brace.filter(|brace| {
        unit.written(path).is_some()
            && brace.file().name() == span.file().name()
            && brace.range().start > span.range().start
    }) else {
        return finding(
            "its name or its `{` comes from a macro",
            "write the name and the `{` without a macro",
        );
    };
    if !is_whitespace(line.range().start..span.range().start) {
        let fix = Fix::Safe(vec![TextEdit::before(&span, span.file().line_end())]);
        return finding(
            "there is other text before it on the same line",
            "move the group header to the start of a new line",
        )
        .with_fix(fix);
    }
    if !line.contains(&brace) || !is_whitespace(span.range().end..brace.range().start) {
        let brace_line = brace.whole_line();
        // If the brace is alone on its line, remove the whole line.
        let removed = match brace_line.bytes().trim_ascii() {
            b"{" => brace.moved_to(brace_line.range().start..brace_line.range().end + 1),
            _ => brace.clone(),
        };
        let inserted = if line.contains(&brace) { " { " } else { " {" };
        let edits = vec![TextEdit::after(&span, inserted), TextEdit::replace(removed, "")];
        // The brace may belong to just one branch of a conditional, so never move it across a
        // directive.
        let mut between = bytes[span.range().end..brace.range().start].split(|&byte| byte == b'\n');
        let crosses_directive = between.any(|line| line.trim_ascii_start().starts_with(b"#"));
        let fix = if crosses_directive { None } else { Some(Fix::Safe(edits)) };
        let cause = if line.contains(&brace) {
            "there is a comment before its `{`"
        } else {
            "its `{` is on a later line"
        };
        return finding(cause, "write the `{` right after the name, on the same line")
            .with_fix(fix);
    }
    match bytes.get(brace.range().end) {
        Some(b'\r') => finding("its line ends in CRLF", "save the file with LF line endings")
            .with_fix(Fix::recode(span.file())),
        Some(b'/') => finding("a comment directly follows its `{`", "put a space after the `{`")
            .with_fix(Fix::Safe(vec![TextEdit::after(&brace, " ")])),
        _ => finding(
            "its line contains an unusual whitespace character",
            "use only spaces and tabs on this line",
        ),
    }
}

/// True if `finding` reports a mistake that would also mislead PCP's search.
fn misleads_search(finding: &Finding, header: Option<&Span>) -> bool {
    let Finding { rule, span, .. } = finding;
    let is_on_header_line = header.is_some_and(|header| header.whole_line().contains(span));
    [BYTE_ORDER_MARK, UTF16, LONE_CARRIAGE_RETURN].contains(rule)
        || (rule.topic() == Topic::Braces && rule.severity() == Severity::Error)
        || (rule.is_syntactic() && rule.severity() != Severity::Warning && is_on_header_line)
}

/// Returns the range of the word that PCP's pmnsadd takes as the name of the fragment's first group.
/// This is `root` if any line starts with `root {`. Otherwise it is the first word of the first line
/// whose second word is `{`.
fn find_header_like_pcp(text: &[u8]) -> Option<Range<usize>> {
    let mut first = None;
    let mut start = 0;
    for line in text.split(|&byte| byte == b'\n') {
        if line.starts_with(b"root {") {
            return Some(start..start + "root".len());
        }
        let is_space = |byte: &u8| matches!(byte, b' ' | b'\t');
        let mut words = line.split(is_space).filter(|word| !word.is_empty());
        if let (None, Some(word), Some(b"{")) = (&first, words.next(), words.next()) {
            let at = start + line.iter().take_while(|byte| is_space(byte)).count();
            first = Some(at..at + word.len());
        }
        start += line.len() + 1;
    }
    first
}
