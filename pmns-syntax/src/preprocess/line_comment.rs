//! Detects line comments, which start with `//` or `#`. PCP supports neither form.

use super::comments::LineStart;
use super::directive::{self, Directive};
use super::{Line, Preprocessor, comments, is_space};
use crate::fix::{Fix, TextEdit};
use crate::{Finding, Span};

crate::rules! {
    COMMENT_STYLE = "comment-style", Error, Text, fixable {
        why: "PCP supports only `/* ... */` comments. Neither `//` nor `#` starts a comment.",
        bad: File("root { up 400:0:1 } // seconds"),
        good: File("root { up 400:0:1 } /* seconds */"),
    }
}

/// Returns the offset at which a line comment starts in `line`, if there is one. A line comment
/// extends to the end of the line, whatever it contains.
pub(super) fn find(line: &[u8], start: LineStart) -> Option<usize> {
    let mut in_comment = start == LineStart::InComment;
    let (mut at, mut has_code) = (0, false);
    while at < line.len() {
        match line[at..] {
            _ if in_comment => {
                at += comments::find_end(&line[at..])?;
                in_comment = false;
            }
            [b'/', b'*', ..] => (at, in_comment) = (at + 2, true),
            [b'/', b'/', ..] => return Some(at),
            [b'#', ..] => return (has_code || !is_directive(&line[at..])).then_some(at),
            _ => (at, has_code) = (at + 1, has_code || line[at].is_ascii_graphic()),
        }
    }
    None
}

/// True if `line`, which starts with `#`, is meant as a directive, even an invalid one.
fn is_directive(line: &[u8]) -> bool {
    line.get(1).is_some_and(u8::is_ascii_alphabetic) || {
        let mut code = line.to_vec();
        comments::strip(&mut code, LineStart::InCode);
        directive::parse(code.trim_ascii_end(), 0).directive != Directive::LineComment
    }
}

/// True if the line comment `text` contains an unclosed `/*` that is not part of a path. PCP would
/// treat the following lines as a comment.
fn opens_block_comment(text: &[u8]) -> bool {
    let last = memchr::memmem::rfind(text, b"/*");
    last.is_some_and(|at| {
        let is_in_path = text[..at].last().is_some_and(u8::is_ascii_alphanumeric);
        !is_in_path && comments::find_end(&text[at + 2..]).is_none()
    })
}

/// Returns the edit that converts the line comment whose `//` or `#` is at `start` to a `/* */`
/// comment.
pub(super) fn to_block_comment(start: &Span) -> TextEdit {
    let from = start.range().start;
    let rest = start.moved_to(from..start.whole_line().range().end);
    let comment = start.moved_to(from..from + rest.bytes().trim_ascii_end().len());
    let body = &comment.bytes()[if comment.bytes().starts_with(b"#") { 1 } else { 2 }..];
    let mut text = if body.first().is_none_or(|&byte| is_space(byte)) {
        b"/*".to_vec()
    } else {
        b"/* ".to_vec()
    };
    for &byte in body {
        if byte == b'/' && text.ends_with(b"*") {
            text.push(b' ');
        }
        text.push(byte);
    }
    text.extend(b" */");
    TextEdit::replace(comment, text)
}

impl Preprocessor<'_> {
    /// Reports the line comment that starts at offset `at` in the `raw` line.
    pub(super) fn report_line_comment(&mut self, raw: Line<'_>, at: usize) {
        let span = self.span(raw.start, at..raw.code.trim_ascii_end().len());
        self.findings.add(COMMENT_STYLE, |rule| {
            let marker = if raw.code[at] == b'#' { "#" } else { "//" };
            // In `a#b`, the `#` may be meant as part of the name.
            let word = raw.code[..at].rsplit(|&byte| is_space(byte)).next().unwrap_or_default();
            let is_separate =
                word.last().is_none_or(|last| b"{}/".contains(last) || !last.is_ascii())
                    || word.iter().filter(|&&byte| byte == b':').count() == 2;
            let starts_line = raw.code[..at].trim_ascii().is_empty();
            let may_be_directive = starts_line && directive::may_be_conditional(span.bytes());
            let is_safe = is_separate && !may_be_directive && !opens_block_comment(span.bytes());
            let edits = vec![to_block_comment(&span)];
            let message = format!("`{marker}` does not start a comment");
            Finding::new(rule, span, message, "write the comment as `/* ... */`")
                .with_fix(if is_safe { Fix::Safe(edits) } else { Fix::Suggested(edits) })
        });
    }
}
