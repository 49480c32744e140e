//! Source files, and locations within them.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::decode::{LoneCr, Repairs, decode};
use crate::line_index::{BLOCK_SIZE, LineIndex, Position};
use crate::text;

/// A file's decoded contents. Valid UTF-8 is kept in an `Arc`, so that a [`Unit`](crate::Unit) can
/// share it without copying.
enum Contents {
    Text(Arc<String>),
    Bytes(Vec<u8>),
}

/// The decoded contents of an input file, and the name to show for it in messages.
pub struct SourceFile {
    name: PathBuf,
    contents: Contents,
    size: usize,
    pub(crate) repairs: Repairs,
    index: OnceLock<LineIndex>,
}

impl SourceFile {
    /// Creates a source file by decoding `bytes`.
    ///
    /// Decoding removes a byte-order mark, converts UTF-16 to UTF-8, and replaces each lone
    /// carriage return with a newline. Invalid UTF-8 is kept unchanged.
    pub fn new(name: impl Into<PathBuf>, bytes: Vec<u8>) -> Self {
        Self::decoded(name.into(), bytes, LoneCr::Always)
    }

    /// Creates a source file for text that must be passed on unchanged, such as help text.
    ///
    /// This is like [`SourceFile::new`], except that lone carriage returns are preserved unless the
    /// file has more of them than newlines.
    pub fn prose(name: impl Into<PathBuf>, bytes: Vec<u8>) -> Self {
        Self::decoded(name.into(), bytes, LoneCr::IfMajority)
    }

    fn decoded(name: PathBuf, bytes: Vec<u8>, lone_cr: LoneCr) -> Self {
        let size = bytes.len();
        let decoded = decode(bytes, lone_cr);
        Self {
            name,
            contents: match String::from_utf8(decoded.bytes) {
                Ok(text) => Contents::Text(Arc::new(text)),
                Err(error) => Contents::Bytes(error.into_bytes()),
            },
            size,
            repairs: decoded.repairs,
            index: OnceLock::new(),
        }
    }

    /// Returns the file's name, as it is shown in messages.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// Returns the size of the file in bytes, before decoding.
    ///
    /// Size limits are checked against this value, because decoding can shrink a file that was
    /// truncated at a limit, and make it appear to fit.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Returns the decoded contents, which are not necessarily valid UTF-8.
    pub fn bytes(&self) -> &[u8] {
        match &self.contents {
            Contents::Text(text) => text.as_bytes(),
            Contents::Bytes(bytes) => bytes,
        }
    }

    /// Returns the offset of the first carriage return that decoding replaced with a newline.
    #[doc(hidden)]
    pub fn first_converted_cr(&self) -> Option<usize> {
        self.repairs.lone_cr
    }

    /// Returns the decoded contents, or `None` if they are not valid UTF-8.
    pub(crate) fn text(&self) -> Option<&Arc<String>> {
        if let Contents::Text(text) = &self.contents { Some(text) } else { None }
    }

    fn position_of(&self, offset: usize) -> Position {
        self.index.get_or_init(|| LineIndex::of(self.bytes())).position(self.bytes(), offset)
    }
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// A range of bytes within one line of a [`SourceFile`]. It is displayed as `file:line:column`.
#[derive(Debug, Clone)]
pub struct Span {
    file: Arc<SourceFile>,
    range: Range<usize>,
    /// A sort key that puts the spans of one input in reading order, even across included files.
    pub(crate) rank: usize,
}

impl Span {
    /// Creates a span for `range` in the decoded contents of `file`. The range is clamped to the
    /// file's length.
    pub fn new(file: &Arc<SourceFile>, range: Range<usize>) -> Self {
        let end = range.end.min(file.bytes().len());
        let start = range.start.min(end);
        Self { file: Arc::clone(file), range: start..end, rank: start }
    }

    pub(crate) fn ranked(self, rank: usize) -> Self {
        Self { rank, ..self }
    }

    /// Returns a number that orders the spans of one unit as its text is read, includes and all.
    #[doc(hidden)]
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Returns the file that contains the span.
    pub fn file(&self) -> &SourceFile {
        &self.file
    }

    /// Returns a span for `range` in the same file, with the same sort order as this span.
    #[doc(hidden)]
    #[must_use]
    pub fn moved_to(&self, range: Range<usize>) -> Span {
        Span::new(&self.file, range).ranked(self.rank)
    }

    /// Returns the whole line on which the span starts, without its newline.
    #[doc(hidden)]
    #[must_use]
    pub fn whole_line(&self) -> Span {
        let rest = &self.file.bytes()[self.range.start..];
        let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        self.moved_to(self.line_start()..self.range.start + length)
    }

    /// Returns the bytes that the span covers.
    #[doc(hidden)]
    pub fn bytes(&self) -> &[u8] {
        &self.file.bytes()[self.range()]
    }

    /// Returns the span's byte range within [`SourceFile::bytes`].
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// True if `other` lies entirely within this span, in a file of the same name.
    pub fn contains(&self, other: &Span) -> bool {
        self.range.start <= other.range.start
            && other.range.end <= self.range.end
            && self.file.name == other.file.name
    }

    /// Returns the 1-based number of the line on which the span starts.
    pub fn line(&self) -> usize {
        self.file.position_of(self.range.start).line
    }

    /// Returns the 1-based column at which the span starts, counted in characters.
    pub fn column(&self) -> usize {
        self.file.position_of(self.range.start).column
    }

    /// Returns the offset within [`SourceFile::bytes`] of the start of the span's line.
    pub fn line_start(&self) -> usize {
        // Most lines are short, and need no index.
        let from = self.range.start.saturating_sub(BLOCK_SIZE);
        match memchr::memrchr(b'\n', &self.file.bytes()[from..self.range.start]) {
            Some(at) => from + at + 1,
            None if from == 0 => 0,
            None => self.file.position_of(self.range.start).line_start,
        }
    }
}

/// Identifies a line of a file, for use as a key in a set or map.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct LineId {
    file: PathBuf,
    start: usize,
}

impl LineId {
    /// Returns the ID of the line on which `span` starts.
    pub fn of(span: &Span) -> Self {
        Self { file: span.file.name.clone(), start: span.line_start() }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", text::path(self.file.name()), self.line(), self.column())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_and_columns_are_correct_across_blocks_and_multibyte_characters() {
        let text = "x\n".repeat(BLOCK_SIZE) + "éé y";
        let end = text.len();
        let file = Arc::new(SourceFile::new("f", text.into_bytes()));
        assert_eq!(Span::new(&file, end - 1..end).to_string(), format!("f:{}:4", BLOCK_SIZE + 1));
        assert_eq!(Span::new(&file, BLOCK_SIZE..BLOCK_SIZE).line(), BLOCK_SIZE / 2 + 1);
        assert_eq!(Span::new(&file, end + 5..end + 9).range(), end..end);
    }

    #[test]
    fn columns_are_correct_on_a_line_that_spans_several_blocks() {
        let bytes = [&b"\n\xff"[..], "€".repeat(BLOCK_SIZE).as_bytes()].concat();
        let file = Arc::new(SourceFile::new("f", bytes));
        for characters in 0..BLOCK_SIZE {
            let span = Span::new(&file, 2 + 3 * characters..usize::MAX);
            assert_eq!((span.line(), span.column(), span.line_start()), (2, 2 + characters, 1));
        }
    }
}
