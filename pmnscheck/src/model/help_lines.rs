//! Splits a help source into entries and lines, keeping the text exactly as written.

use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

/// An entry as written: its `@` line, and the lines up to the next `@` line.
pub(crate) struct RawEntry {
    pub(crate) heading: Span,
    /// The lines after the heading, including comment lines.
    pub(crate) body: Vec<Span>,
}

/// The lines of a help source, without their line endings.
pub(crate) struct HelpLines {
    pub(crate) before_first: Vec<Span>,
    pub(crate) entries: Vec<RawEntry>,
}

impl HelpLines {
    pub(crate) fn of(file: &Arc<SourceFile>) -> Self {
        let mut help = Self { before_first: Vec::new(), entries: Vec::new() };
        let mut start = 0;
        for line in file.bytes().split_inclusive(|&byte| byte == b'\n') {
            let length =
                line.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1);
            let span = Span::new(file, start..start + length);
            start += line.len();
            match help.entries.last_mut() {
                _ if line.starts_with(b"@") => {
                    help.entries.push(RawEntry { heading: span, body: Vec::new() });
                }
                Some(entry) => entry.body.push(span),
                None => help.before_first.push(span),
            }
        }
        help
    }
}

impl RawEntry {
    pub(crate) fn name(&self) -> &[u8] {
        let mut words = self.heading.bytes()[1..].trim_ascii_start().split(u8::is_ascii_whitespace);
        words.next().unwrap_or_default()
    }

    pub(crate) fn text(&self) -> impl Iterator<Item = &Span> {
        self.body.iter().filter(|line| !is_comment(line))
    }
}

pub(crate) fn is_comment(line: &Span) -> bool {
    line.bytes().starts_with(b"#")
}
