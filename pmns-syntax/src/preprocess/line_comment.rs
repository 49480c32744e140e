//! Remarks that start with `//` or `#`. PCP knows neither.

use super::directive::{self, Directive};
use super::{Line, Preprocessor, comments, is_space};
use crate::fix::{Fix, TextEdit};
use crate::{Finding, Span};

crate::rules! {
    COMMENT_STYLE = "comment-style", Error, Text {
        why: "The only comment is `/* ... */`.",
        bad: File("root { up 400:0:1 } // seconds"),
        good: File("root { up 400:0:1 } /* seconds */"),
    }
}

/// Where a remark starts in `line`. It runs to the end of the line, whatever it holds.
pub(super) fn find(line: &[u8], mut in_comment: bool) -> Option<usize> {
    let (mut at, mut has_code) = (0, false);
    while at < line.len() {
        match line[at..] {
            _ if in_comment => {
                at += comments::end(&line[at..])?;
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

/// Whether `line`, which starts with `#`, is meant as a directive, be it a wrong one.
fn is_directive(line: &[u8]) -> bool {
    line.get(1).is_some_and(u8::is_ascii_alphabetic) || {
        let mut code = line.to_vec();
        comments::blank(&mut code, false);
        directive::parse(code.trim_ascii_end(), 0).directive != Directive::Remark
    }
}

/// Whether `remark` has a `/*` that it does not close, and that is no part of a path. To PCP, the
/// next lines are then a comment.
fn opens_comment(remark: &[u8]) -> bool {
    let last = memchr::memmem::rfind(remark, b"/*");
    last.is_some_and(|at| {
        let is_in_path = remark[..at].last().is_some_and(u8::is_ascii_alphanumeric);
        !is_in_path && comments::end(&remark[at + 2..]).is_none()
    })
}

/// The edit that makes a comment of the rest of the line, from the `//` or `#` at `start`.
pub(super) fn as_comment(start: &Span) -> TextEdit {
    let from = start.range().start;
    let rest = start.moved_to(from..start.whole_line().range().end);
    let remark = start.moved_to(from..from + rest.bytes().trim_ascii_end().len());
    let body = &remark.bytes()[if remark.bytes().starts_with(b"#") { 1 } else { 2 }..];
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
    TextEdit::replace(remark, text)
}

impl Preprocessor<'_> {
    /// Reports the remark at `at` of the `raw` line.
    pub(super) fn report_remark(&mut self, raw: Line<'_>, at: usize) {
        let span = self.span(raw.start, at..raw.code.trim_ascii_end().len());
        self.findings.add(COMMENT_STYLE, |rule| {
            let mark = if raw.code[at] == b'#' { "#" } else { "//" };
            // In `a#b`, the mark may be meant as a part of the name.
            let word = raw.code[..at].rsplit(|&byte| is_space(byte)).next().unwrap_or_default();
            let is_apart = word.last().is_none_or(|last| b"{}/".contains(last) || !last.is_ascii())
                || word.iter().filter(|&&byte| byte == b':').count() == 2;
            let starts_line = raw.code[..at].trim_ascii().is_empty();
            let may_be_directive = starts_line && directive::may_be_conditional(span.bytes());
            let is_plain = is_apart && !may_be_directive && !opens_comment(span.bytes());
            let edits = vec![as_comment(&span)];
            let message = format!("`{mark}` does not start a comment");
            Finding::new(rule, span, message, "write the remark between `/*` and `*/`")
                .with_fix(if is_plain { Fix::Safe(edits) } else { Fix::Suggested(edits) })
        });
    }
}
