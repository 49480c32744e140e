//! Users' files, and places in them.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::decode::{LoneCr, Repairs, decode};
use crate::text;

/// Newlines are counted ahead for blocks of this size, so no look-up scans a whole file.
const BLOCK: usize = 1 << 16;

/// Valid text is held so that a [`Unit`](crate::Unit) can share it.
enum Contents {
    Text(Arc<String>),
    Bytes(Vec<u8>),
}

/// A file that was read, under the name by which the user knows it.
pub struct SourceFile {
    name: PathBuf,
    contents: Contents,
    size: usize,
    pub(crate) repairs: Repairs,
    lines_before_block: OnceLock<Vec<usize>>,
}

impl SourceFile {
    /// Decodes `bytes`: drops a byte-order mark, reads UTF-16, ends lines at lone carriage returns.
    pub fn new(name: impl Into<PathBuf>, bytes: Vec<u8>) -> Self {
        Self::decoded(name.into(), bytes, LoneCr::Always)
    }

    /// The same for text that is passed on as it is: a stray carriage return stays one.
    pub fn prose(name: impl Into<PathBuf>, bytes: Vec<u8>) -> Self {
        Self::decoded(name.into(), bytes, LoneCr::IfUsual)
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
            lines_before_block: OnceLock::new(),
        }
    }

    /// The name that messages use.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The bytes that were read. Limits go by this: decoding can shrink a file that was cut off at one.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The decoded contents.
    pub fn bytes(&self) -> &[u8] {
        match &self.contents {
            Contents::Text(text) => text.as_bytes(),
            Contents::Bytes(bytes) => bytes,
        }
    }

    /// The contents, if they are UTF-8.
    pub(crate) fn text(&self) -> Option<&Arc<String>> {
        if let Contents::Text(text) = &self.contents { Some(text) } else { None }
    }

    fn line_at(&self, offset: usize) -> usize {
        let newlines = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
        let before = self.lines_before_block.get_or_init(|| {
            let mut before = vec![0];
            for (index, block) in self.bytes().chunks(BLOCK).enumerate() {
                before.push(before[index] + newlines(block));
            }
            before
        });
        let block = offset / BLOCK;
        1 + before[block] + newlines(&self.bytes()[block * BLOCK..offset])
    }
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// A stretch of one line of a user's file. Displays as `file:line:column`.
#[derive(Debug, Clone)]
pub struct Span {
    file: Arc<SourceFile>,
    range: Range<usize>,
    /// Sorts the spans of one input in reading order, across its includes.
    pub(crate) rank: usize,
}

impl Span {
    /// The bytes `range` of `file`, cut to fit it.
    pub fn new(file: &Arc<SourceFile>, range: Range<usize>) -> Self {
        let end = range.end.min(file.bytes().len());
        let start = range.start.min(end);
        Self { file: Arc::clone(file), range: start..end, rank: start }
    }

    pub(crate) fn ranked(self, rank: usize) -> Self {
        Self { rank, ..self }
    }

    /// The file that holds the span.
    pub fn file(&self) -> &SourceFile {
        &self.file
    }

    /// Another stretch of the same file.
    #[doc(hidden)]
    #[must_use]
    pub fn moved_to(&self, range: Range<usize>) -> Span {
        Span::new(&self.file, range).ranked(self.rank)
    }

    /// The whole line on which the span starts, less its newline.
    #[doc(hidden)]
    #[must_use]
    pub fn whole_line(&self) -> Span {
        let rest = &self.file.bytes()[self.range.start..];
        let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        self.moved_to(self.line_start()..self.range.start + length)
    }

    /// What stands there.
    #[doc(hidden)]
    pub fn bytes(&self) -> &[u8] {
        &self.file.bytes()[self.range()]
    }

    /// The span's bytes within [`SourceFile::bytes`].
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Whether `other` lies within this span.
    pub fn contains(&self, other: &Span) -> bool {
        self.range.start <= other.range.start
            && other.range.end <= self.range.end
            && self.file.name == other.file.name
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.file.line_at(self.range.start)
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        let before = &self.file.bytes()[self.line_start()..self.range.start];
        let count =
            |chunk: std::str::Utf8Chunk<'_>| chunk.valid().chars().count() + chunk.invalid().len();
        1 + before.utf8_chunks().map(count).sum::<usize>()
    }

    /// Where the span's line starts within [`SourceFile::bytes`].
    pub fn line_start(&self) -> usize {
        memchr::memrchr(b'\n', &self.file.bytes()[..self.range.start]).map_or(0, |at| at + 1)
    }
}

/// A line of a file, for sets of them.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct LineId {
    file: PathBuf,
    start: usize,
}

impl LineId {
    /// The line on which `span` starts. A very long line counts as many, to keep this cheap.
    pub fn of(span: &Span) -> Self {
        let from = span.range.start.saturating_sub(4096);
        let newline = memchr::memrchr(b'\n', &span.file.bytes()[from..span.range.start]);
        Self { file: span.file.name.clone(), start: newline.map_or(from, |at| from + at + 1) }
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
    fn lines_and_columns_hold_across_blocks_and_wide_characters() {
        let text = "x\n".repeat(BLOCK) + "éé y";
        let end = text.len();
        let file = Arc::new(SourceFile::new("f", text.into_bytes()));
        assert_eq!(Span::new(&file, end - 1..end).to_string(), format!("f:{}:4", BLOCK + 1));
        assert_eq!(Span::new(&file, BLOCK..BLOCK).line(), BLOCK / 2 + 1);
        assert_eq!(Span::new(&file, end + 5..end + 9).range(), end..end);
    }
}
