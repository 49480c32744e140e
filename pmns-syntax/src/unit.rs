//! One input after preprocessing, and the map from its text back to the user's files.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;

use crate::text::quoted;
use crate::{Finding, Findings, NoHost, Rule, SourceFile, Span, preprocess};

/// A stretch of a [`Unit`]'s text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Word<'a> {
    /// The text, with macros expanded.
    pub text: &'a str,
    /// Where it starts in [`Unit::text`].
    pub offset: u32,
}

impl<'a> Word<'a> {
    /// The bytes `range` of this word, or the whole word if they are no part of it.
    #[must_use]
    pub fn part(self, range: Range<usize>) -> Word<'a> {
        let offset = self.offset.saturating_add(narrow(range.start));
        self.text.get(range).map_or(self, |text| Word { text, offset })
    }

    /// The parts between each `separator`, less the white space around them.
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

/// Offsets are stored small. The limits on an input keep them far below `u32::MAX`.
pub(crate) fn narrow(offset: usize) -> u32 {
    u32::try_from(offset).unwrap_or(u32::MAX)
}

/// The `#define _DATESTAMP` line by which inputs are ordered.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Datestamp {
    /// The first word after the macro's name, as written.
    pub value: Vec<u8>,
    /// Where that word stands.
    pub span: Span,
    /// Whether the line is inside a comment, where it still counts.
    pub in_comment: bool,
}

/// The macro behind a piece of text.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Expansion<'a> {
    /// The macro's name.
    pub name: &'a str,
    /// Its `#define`; none if it came from the command line.
    pub definition: Option<&'a Span>,
}

#[derive(Debug)]
pub(crate) struct Macro {
    pub(crate) name: String,
    pub(crate) value: Vec<u8>,
    pub(crate) definition: Option<Span>,
    /// Whether it has been expanded or tested.
    pub(crate) is_used: bool,
    /// Whether its `#define` has blanks around the `#`, so that it may be meant as a remark.
    pub(crate) is_spaced: bool,
}

/// Every macro that was ever defined, and which of them are still in force.
#[derive(Debug)]
pub(crate) struct Macros {
    pub(crate) all: Vec<Macro>,
    pub(crate) live: HashMap<Vec<u8>, u32>,
    /// For each byte, whether it starts a macro's name. Most words start with another.
    pub(crate) initials: [bool; 256],
}

impl Default for Macros {
    fn default() -> Self {
        Self { all: Vec::new(), live: HashMap::default(), initials: [false; 256] }
    }
}

/// Text from `start` on came from `source` in a file: first the value of a macro, if there is one
/// whose name stands there, then the file's own bytes up to the next segment.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Segment {
    pub(crate) start: u32,
    pub(crate) file: u32,
    pub(crate) source: u32,
    /// An index into [`Macros::all`], or [`Segment::NO_MACRO`]. An `Option` would cost a fifth more.
    pub(crate) macro_index: u32,
}

impl Segment {
    pub(crate) const NO_MACRO: u32 = u32::MAX;
}

/// One namespace file after preprocessing: its includes are read and its macros are expanded.
///
/// Make one from a string with [`Unit::from_text`], or from a file with `pmnsmerge::Loader::load`.
/// Making a unit never fails: the preprocessor's complaints are kept in [`Unit::findings`].
#[derive(Debug)]
pub struct Unit {
    pub(crate) text: Arc<String>,
    /// The named file comes first.
    pub(crate) files: Vec<Arc<SourceFile>>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) macros: Macros,
    pub(crate) datestamp: Option<Datestamp>,
    pub(crate) findings: Findings,
    pub(crate) is_complete: bool,
    pub(crate) needed_last_lines: Vec<Span>,
    pub(crate) cut_line: Option<Span>,
}

impl From<&str> for Unit {
    /// Like [`Unit::from_text`], with the file name `<string>`.
    fn from(text: &str) -> Self {
        Self::from_text("<string>", text)
    }
}

impl Unit {
    /// Preprocesses `text`. Messages call the file `name`.
    ///
    /// No file is read, so an `#include` is an error. To follow includes, give [`preprocess`] a
    /// [`Host`](crate::Host), or use `pmnsmerge::Loader`.
    pub fn from_text(name: impl Into<PathBuf>, text: impl Into<Vec<u8>>) -> Self {
        preprocess(SourceFile::new(name, text.into()), &[], &mut NoHost)
    }

    /// The unit of a `file` that is its own preprocessed `text`.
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
            cut_line: None,
        }
    }

    /// The text for the parser. Unless empty, it ends in a newline.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file that was named, as opposed to included.
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.files[0]
    }

    /// The named file's stamp.
    pub fn datestamp(&self) -> Option<&Datestamp> {
        self.datestamp.as_ref()
    }

    /// What the preprocessor found.
    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// False if an error kept text out, so that nothing should be reported as missing.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The last lines that have no newline, so that PCP skips them, and that it cannot do without.
    #[doc(hidden)]
    pub fn needed_last_lines(&self) -> &[Span] {
        &self.needed_last_lines
    }

    /// The last line, if it was dropped because the input ends in the middle of it, inside a group.
    #[doc(hidden)]
    pub fn cut_line(&self) -> Option<&Span> {
        self.cut_line.as_ref()
    }

    /// The value that the macro `name` has at the end of the input.
    pub fn macro_value(&self, name: &str) -> Option<&[u8]> {
        let index = *self.macros.live.get(name.as_bytes())?;
        Some(&self.macros.all[index as usize].value)
    }

    /// The same, if it is a decimal number.
    #[doc(hidden)]
    pub fn macro_number(&self, name: &str) -> Option<u32> {
        std::str::from_utf8(self.macro_value(name)?).ok()?.trim().parse().ok()
    }

    /// Whether any macro that was used is more than a number.
    #[doc(hidden)]
    pub fn has_expanded_words(&self) -> bool {
        let mut used = self.macros.all.iter().filter(|defined| defined.is_used);
        used.any(|defined| defined.value.iter().any(u8::is_ascii_alphabetic))
    }

    /// The named file, then each that it includes, in reading order.
    #[doc(hidden)]
    pub fn files(&self) -> &[Arc<SourceFile>] {
        &self.files
    }

    /// The macros that are in force at the end of the input, in the order of their definitions.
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

    /// The word that starts at `offset`, for those who kept only that of a [`Word`].
    pub fn word_at(&self, offset: u32) -> Word<'_> {
        let rest = self.text.get(offset as usize..).unwrap_or_default();
        let end = rest.find(|c: char| c.is_whitespace() || c == '{' || c == '}');
        Word { text: &rest[..end.unwrap_or(rest.len())], offset }
    }

    /// The bytes `range` of the text.
    #[doc(hidden)]
    pub fn part(&self, range: Range<usize>) -> Word<'_> {
        Word { text: self.text.get(range.clone()).unwrap_or_default(), offset: narrow(range.start) }
    }

    /// Where the user wrote `word`. Text from a macro maps to the macro's name.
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

    /// The same, if the user wrote the word as it stands, so that it can be edited there.
    #[doc(hidden)]
    pub fn written(&self, word: Word<'_>) -> Option<Span> {
        let is_as_written = |span: &Span| span.range().len() == word.text.len();
        Some(self.span(word)).filter(|span| self.expansion(word).is_none() && is_as_written(span))
    }

    /// The first macro that put text into `word`, or that left a gap in it.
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

    /// A finding at `word` that also shows the definition of the macro behind it, if any.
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

    /// The file, and the bytes in it, that gave the byte at `offset`.
    fn origin(&self, offset: usize) -> Option<(u32, Range<usize>)> {
        let segment = self.segments[self.segment_at(offset)?];
        let (source, into) = (segment.source as usize, offset - segment.start as usize);
        let at = match self.macros.all.get(segment.macro_index as usize) {
            Some(used) if into < used.value.len() => {
                return Some((segment.file, source..source + used.name.len()));
            }
            Some(used) => source + used.name.len() + into - used.value.len(),
            None => source + into,
        };
        Some((segment.file, at..at + 1))
    }
}
