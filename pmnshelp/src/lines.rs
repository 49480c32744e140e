//! Splits a help source into entries and lines, keeping the text exactly as written. Nothing is
//! stored for a line, so memory use does not depend on the number of lines.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem;
use pmns_syntax::{SourceFile, Span};

/// An entry as written: its `@` line, and the lines up to the next `@` line.
pub struct RawEntry<'f> {
    pub heading: Span,
    body: Lines<'f>,
}

/// A help source, as lines without their line endings.
#[derive(Clone, Copy)]
pub struct HelpLines<'f> {
    file: &'f Arc<SourceFile>,
}

/// An iterator over the lines in a range of a file.
#[derive(Clone)]
pub struct Lines<'f> {
    file: &'f Arc<SourceFile>,
    rest: Range<usize>,
}

impl<'f> HelpLines<'f> {
    pub fn of(file: &'f Arc<SourceFile>) -> Self {
        Self { file }
    }

    pub fn before_first(self) -> Lines<'f> {
        Lines { file: self.file, rest: 0..self.next_heading(0) }
    }

    pub fn entries(self) -> impl Iterator<Item = RawEntry<'f>> {
        let mut start = self.next_heading(0);
        std::iter::from_fn(move || {
            let mut body = Lines { file: self.file, rest: start..self.file.bytes().len() };
            let heading = body.next()?;
            start = self.next_heading(body.rest.start);
            body.rest.end = start;
            Some(RawEntry { heading, body })
        })
    }

    /// Returns the offset of the first line at or after `start` that begins with `@`, or the length
    /// of the file if there is none.
    fn next_heading(self, start: usize) -> usize {
        let rest = &self.file.bytes()[start..];
        if rest.starts_with(b"@") {
            return start;
        }
        start + memmem::find(rest, b"\n@").map_or(rest.len(), |newline| newline + 1)
    }
}

impl Iterator for Lines<'_> {
    type Item = Span;

    fn next(&mut self) -> Option<Span> {
        let start = self.rest.start;
        let line =
            self.file.bytes()[self.rest.clone()].split_inclusive(|&byte| byte == b'\n').next()?;
        let length =
            line.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1);
        self.rest.start += line.len();
        Some(Span::new(self.file, start..start + length))
    }
}

impl<'f> RawEntry<'f> {
    /// Returns the first word after the `@`, which may be empty.
    pub fn name(&self) -> Span {
        let after_at_sign = &self.heading.bytes()[1..];
        let from_name = &after_at_sign[leading_whitespace_len(after_at_sign)..];
        let start = self.heading.range().end - from_name.len();
        self.heading.moved_to(start..start + name_length(from_name))
    }

    /// Returns the lines after the heading, including comment lines.
    pub fn body(&self) -> Lines<'f> {
        self.body.clone()
    }

    pub fn text(&self) -> impl Iterator<Item = Span> + use<'f> {
        self.body().filter(|line| !is_comment(line))
    }
}

pub fn is_comment(line: &Span) -> bool {
    line.bytes().starts_with(b"#")
}

fn name_length(bytes: &[u8]) -> usize {
    // 0xa0 is the no-break space in Latin-1, but it can also be a continuation byte in UTF-8.
    let is_continuation = |at: usize| at > 0 && !bytes[at - 1].is_ascii() && bytes[at] == 0xa0;
    (0..bytes.len())
        .take_while(|&at| is_continuation(at) || whitespace_char_len(&bytes[at..]) == 0)
        .count()
}

/// Returns the length in bytes of the leading whitespace, including no-break spaces.
pub(crate) fn leading_whitespace_len(bytes: &[u8]) -> usize {
    let mut length = 0;
    while let step @ 1.. = whitespace_char_len(&bytes[length..]) {
        length += step;
    }
    length
}

/// Returns the length in bytes of the first character if it is whitespace, and otherwise 0.
fn whitespace_char_len(bytes: &[u8]) -> usize {
    match bytes {
        [byte, ..] if byte.is_ascii() => usize::from(byte.is_ascii_whitespace()),
        [0xa0, ..] => 1,
        _ => {
            let chunk = bytes[..bytes.len().min(4)].utf8_chunks().next();
            let first = chunk.and_then(|chunk| chunk.valid().chars().next());
            first.filter(|c| c.is_whitespace()).map_or(0, char::len_utf8)
        }
    }
}
