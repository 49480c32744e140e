//! A preprocessed input, and the source map from its text back to the original files.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;

use crate::text::quoted;
use crate::{Finding, Findings, NoHost, Rule, SourceFile, Span, preprocess};

/// A slice of a [`Unit`]'s preprocessed text, such as a name or a PMID, together with its offset.
///
/// Use [`Unit::span`] to find the word's location in the original file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Word<'a> {
    /// The text, with macros expanded.
    pub text: &'a str,
    /// The byte offset of the word in [`Unit::text`].
    pub offset: u32,
}

impl<'a> Word<'a> {
    /// Returns the part of this word in `range`, which is in bytes from the start of the word.
    ///
    /// Returns the whole word if `range` is out of bounds or does not fall on character boundaries.
    #[must_use]
    pub fn part(self, range: Range<usize>) -> Word<'a> {
        let offset = self.offset.saturating_add(narrow(range.start));
        self.text.get(range).map_or(self, |text| Word { text, offset })
    }

    /// Splits the word at each `separator`, and trims the white space around each part.
    pub fn split(self, separator: char) -> impl Iterator<Item = Word<'a>> {
        let mut next = 0;
        self.text.split(separator).map(move |part| {
            let start = next + part.len() - part.trim_start().len();
            next += part.len() + separator.len_utf8();
            self.part(start..start + part.trim().len())
        })
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.offset as usize..self.offset as usize + self.text.len()
    }
}

/// Converts an offset to `u32` for compact storage. The input limits keep offsets far below
/// `u32::MAX`.
pub(crate) fn narrow(offset: usize) -> u32 {
    u32::try_from(offset).unwrap_or(u32::MAX)
}

/// A file's `#define _DATESTAMP` line, which determines the order in which inputs are merged.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Datestamp {
    /// The first word after the macro's name, as written.
    pub value: Vec<u8>,
    /// The location of the value.
    pub span: Span,
    /// True if the line is inside a comment. As in PCP, the datestamp still applies.
    pub in_comment: bool,
}

/// A macro whose expansion produced a piece of text. See [`Unit::expansion`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Expansion<'a> {
    /// The macro's name.
    pub name: &'a str,
    /// The location of the name in the macro's `#define`, or `None` if the macro was defined on the
    /// command line.
    pub definition: Option<&'a Span>,
}

#[derive(Debug)]
pub(crate) struct Macro {
    pub(crate) name: String,
    pub(crate) value: Vec<u8>,
    pub(crate) definition: Option<Span>,
    /// True if the macro has been expanded, or tested by `#ifdef` or `#ifndef`.
    pub(crate) is_used: bool,
    /// True if the `#define` has spaces before or after its `#`, so it may be meant as a line
    /// comment.
    pub(crate) is_spaced: bool,
}

/// All macros that the input has defined, including any that were later undefined.
#[derive(Debug)]
pub(crate) struct Macros {
    pub(crate) all: Vec<Macro>,
    /// Maps the name of each currently defined macro to its index in `all`.
    pub(crate) live: HashMap<Vec<u8>, u32>,
    /// For each byte value, true if a macro's name starts with that byte. This lets most words skip
    /// the lookup in `live`.
    pub(crate) initials: [bool; 256],
}

impl Default for Macros {
    fn default() -> Self {
        Self { all: Vec::new(), live: HashMap::default(), initials: [false; 256] }
    }
}

/// An entry in the source map, which maps a range of preprocessed text to its source.
///
/// The range runs from `start` to the start of the next segment, and comes from offset `source` in
/// `file`. If `macro_index` is set, the range begins with that macro's expansion. The rest of the
/// range is copied from the file unchanged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Segment {
    pub(crate) start: u32,
    pub(crate) file: u32,
    pub(crate) source: u32,
    /// An index into [`Macros::all`], or [`Segment::NO_MACRO`]. An `Option` would grow the struct
    /// from 16 to 20 bytes.
    pub(crate) macro_index: u32,
}

impl Segment {
    pub(crate) const NO_MACRO: u32 = u32::MAX;
}

/// A namespace file after preprocessing, with its includes read and its macros expanded.
///
/// Create a unit from a string with [`Unit::from_text`], or from a file with
/// `pmnsmerge::Loader::load`. Creating a unit never fails: any problems that the preprocessor finds
/// are in [`Unit::findings`].
#[derive(Debug)]
pub struct Unit {
    pub(crate) text: Arc<String>,
    /// The main file, followed by the included files.
    pub(crate) files: Vec<Arc<SourceFile>>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) macros: Macros,
    pub(crate) datestamp: Option<Datestamp>,
    pub(crate) findings: Findings,
    pub(crate) is_complete: bool,
    pub(crate) needed_last_lines: Vec<Span>,
    pub(crate) truncated_line: Option<Span>,
}

impl From<&str> for Unit {
    /// Like [`Unit::from_text`], with the file name `<string>`.
    fn from(text: &str) -> Self {
        Self::from_text("<string>", text)
    }
}

impl Unit {
    /// Preprocesses `text`, using `name` as the file name in messages.
    ///
    /// This function reads no files, so an `#include` is reported as an error. To follow includes,
    /// call [`preprocess`] with a [`Host`](crate::Host), or use `pmnsmerge::Loader`.
    pub fn from_text(name: impl Into<PathBuf>, text: impl Into<Vec<u8>>) -> Self {
        preprocess(SourceFile::new(name, text.into()), &[], &mut NoHost)
    }

    /// Creates a unit without preprocessing `file`, for a format that has no directives or comments.
    /// Its text need not end in a newline.
    #[doc(hidden)]
    pub fn unprocessed(file: SourceFile) -> Self {
        let converted = || Arc::new(preprocess::into_text(file.bytes().to_vec()));
        let text = file.text().map_or_else(converted, Arc::clone);
        Self::verbatim(text, file, Findings::default())
    }

    /// Creates the unit for a `file` that preprocessing would not change. `text` is the file's
    /// contents.
    pub(crate) fn verbatim(text: Arc<String>, file: SourceFile, findings: Findings) -> Self {
        Self {
            text,
            files: vec![Arc::new(file)],
            segments: vec![Segment {
                start: 0,
                file: 0,
                source: 0,
                macro_index: Segment::NO_MACRO,
            }],
            macros: Macros::default(),
            datestamp: None,
            findings,
            is_complete: true,
            needed_last_lines: Vec::new(),
            truncated_line: None,
        }
    }

    /// Returns the preprocessed text, which is the parser's input. It is either empty or ends in a
    /// newline.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns the main file: the file that was passed to the preprocessor, as opposed to an
    /// included file.
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.files[0]
    }

    /// Returns the first `#define _DATESTAMP` in the main file, if any. Included files are not
    /// searched.
    pub fn datestamp(&self) -> Option<&Datestamp> {
        self.datestamp.as_ref()
    }

    /// Returns the problems that the preprocessor found.
    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// True unless an error, such as a missing include, may have left text out of the unit.
    ///
    /// If the unit is incomplete, callers should not report anything as missing from it.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Returns each file's last line if PCP skips the line because it has no newline, and as a
    /// result rejects the input or loads different names.
    #[doc(hidden)]
    pub fn needed_last_lines(&self) -> &[Span] {
        &self.needed_last_lines
    }

    /// Returns the last line if it was dropped as truncated: it has no newline and leaves a group
    /// open.
    #[doc(hidden)]
    pub fn cut_line(&self) -> Option<&Span> {
        self.truncated_line.as_ref()
    }

    /// Returns the value of the macro `name` at the end of the input, or `None` if it is not
    /// defined there.
    pub fn macro_value(&self, name: &str) -> Option<&[u8]> {
        let index = *self.macros.live.get(name.as_bytes())?;
        Some(&self.macros.all[index as usize].value)
    }

    /// Returns the final value of the macro `name` as a number, or `None` if the macro is undefined
    /// or its value is not a decimal number.
    #[doc(hidden)]
    pub fn macro_number(&self, name: &str) -> Option<u32> {
        std::str::from_utf8(self.macro_value(name)?).ok()?.trim().parse().ok()
    }

    /// True if any macro that was expanded or tested has a letter in its value.
    #[doc(hidden)]
    pub fn has_expanded_words(&self) -> bool {
        let mut used = self.macros.all.iter().filter(|defined| defined.is_used);
        used.any(|defined| defined.value.iter().any(u8::is_ascii_alphabetic))
    }

    /// Returns the main file, followed by the included files in the order in which they were read.
    #[doc(hidden)]
    pub fn files(&self) -> &[Arc<SourceFile>] {
        &self.files
    }

    /// Returns the macros that are still defined at the end of the input, in order of definition.
    #[doc(hidden)]
    pub fn macros(&self) -> impl Iterator<Item = Expansion<'_>> {
        let is_live = |index, name: &str| self.macros.live.get(name.as_bytes()) == Some(&index);
        (0..)
            .zip(&self.macros.all)
            .filter(move |(index, defined)| is_live(*index, &defined.name))
            .map(|(_, defined)| Expansion {
                name: &defined.name,
                definition: defined.definition.as_ref(),
            })
    }

    /// Returns the word that starts at `offset` and extends to the next white space or brace.
    ///
    /// This lets a caller store only [`Word::offset`] and recover the word later.
    pub fn word_at(&self, offset: u32) -> Word<'_> {
        let rest = self.text.get(offset as usize..).unwrap_or_default();
        let end = rest.find(|c: char| c.is_whitespace() || c == '{' || c == '}');
        Word { text: &rest[..end.unwrap_or(rest.len())], offset }
    }

    /// Returns the preprocessed text in the byte range `range`, or an empty word if the range is
    /// invalid.
    #[doc(hidden)]
    pub fn part(&self, range: Range<usize>) -> Word<'_> {
        Word { text: self.text.get(range.clone()).unwrap_or_default(), offset: narrow(range.start) }
    }

    /// Returns the location of `word` in the original file.
    ///
    /// Text that came from a macro maps to the macro's name at the place where it was used.
    pub fn span(&self, word: Word<'_>) -> Span {
        let range = word.range();
        let Some((file, first)) = self.origin(range.start) else {
            return Span::new(self.file(), 0..0);
        };
        let end = match self.origin(range.end.saturating_sub(1)) {
            Some((last_file, last)) if last_file == file => last.end.max(first.end),
            _ => first.end,
        };
        Span::new(&self.files[file as usize], first.start..end).ranked(range.start)
    }

    /// Returns the location of `word` if it appears literally in the original file, so that a fix
    /// can edit it. Returns `None` otherwise, for example if a macro produced part of the word.
    #[doc(hidden)]
    pub fn written(&self, word: Word<'_>) -> Option<Span> {
        let span = self.span(word);
        let is_literal = self.expansion(word).is_none() && span.range().len() == word.text.len();
        if is_literal { Some(span) } else { None }
    }

    /// Returns the first macro that was expanded within `word`, even if its value is empty, or
    /// `None` if there is no such macro.
    pub fn expansion(&self, word: Word<'_>) -> Option<Expansion<'_>> {
        let range = word.range();
        let segments = self.segments[self.segment_at(range.start)?..].iter();
        segments.take_while(|segment| (segment.start as usize) < range.end).find_map(|segment| {
            let used = self.macros.all.get(segment.macro_index as usize)?;
            let (start, length) = (segment.start as usize, used.value.len());
            (start + length > range.start || start == range.start)
                .then_some(Expansion { name: &used.name, definition: used.definition.as_ref() })
        })
    }

    /// Creates a finding at the location of `word`.
    ///
    /// If a macro was expanded within `word`, the macro's `#define` is added as a related location.
    pub fn finding(
        &self,
        rule: Rule,
        word: Word<'_>,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Finding {
        let finding = Finding::new(rule, self.span(word), message, help);
        match self.expansion(word) {
            Some(Expansion { name, definition: Some(span) }) => {
                finding.and(span.clone(), format!("{} is defined here", quoted(name)))
            }
            _ => finding,
        }
    }

    fn segment_at(&self, offset: usize) -> Option<usize> {
        self.segments.partition_point(|segment| segment.start as usize <= offset).checked_sub(1)
    }

    /// Returns the index of the file, and the byte range in that file, that produced the byte at
    /// `offset`.
    fn origin(&self, offset: usize) -> Option<(u32, Range<usize>)> {
        let segment = self.segments[self.segment_at(offset)?];
        let source = segment.source as usize;
        let offset_in_segment = offset - segment.start as usize;
        let at = match self.macros.all.get(segment.macro_index as usize) {
            Some(used) if offset_in_segment < used.value.len() => {
                return Some((segment.file, source..source + used.name.len()));
            }
            Some(used) => source + used.name.len() + offset_in_segment - used.value.len(),
            None => source + offset_in_segment,
        };
        Some((segment.file, at..at + 1))
    }
}
