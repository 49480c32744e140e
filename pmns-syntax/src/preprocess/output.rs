//! Builds the preprocessed text and its source map, and expands macros.

use std::ops::Range;

use super::spaced::{Rename, is_in_pmid};
use crate::limits::MAX_EXPANDED_BYTES;
use crate::unit::{Macros, Segment, narrow};

/// A byte offset in one of the input's files.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Position {
    pub(super) file: u32,
    pub(super) offset: usize,
}

impl Position {
    pub(super) fn plus(self, bytes: usize) -> Self {
        Self { offset: self.offset + bytes, ..self }
    }
}

/// The error returned when appending the text at this position would exceed [`MAX_EXPANDED_BYTES`].
#[derive(Debug)]
pub(super) struct OutputFull(pub(super) Position);

#[derive(Debug, Default)]
pub(super) struct Output {
    pub(super) bytes: Vec<u8>,
    pub(super) segments: Vec<Segment>,
    /// For each macro from a spaced `#define` that would have changed a name, the first such name.
    pub(super) renames: Vec<Rename>,
    /// The source position that directly follows the last segment. Text copied from this position
    /// extends that segment instead of starting a new one.
    next: Option<Position>,
}

impl Output {
    pub(super) fn copy(&mut self, text: &[u8], from: Position) -> Result<(), OutputFull> {
        if text.is_empty() {
            return Ok(());
        }
        if self.next != Some(from) {
            self.start_segment(from, Segment::NO_MACRO);
        }
        self.push(text, from, text.len())
    }

    /// Appends `text` with its macros expanded. A macro's value is not scanned for further macros.
    pub(super) fn expand(
        &mut self,
        text: &[u8],
        from: Position,
        macros: &mut Macros,
    ) -> Result<(), OutputFull> {
        let (mut copied, mut at) = (0, 0);
        while let Some(word) = next_candidate(text, at, &macros.initials) {
            let length = word.len();
            at = word.start;
            if let Some(&index) = macros.live.get(&text[at..at + length]) {
                let used = &mut macros.all[index as usize];
                if used.is_spaced && !is_in_pmid(text, at..at + length, &used.value) {
                    macros.live.remove(&text[at..at + length]);
                    self.renames.push(Rename { macro_index: index, at: from.plus(at) });
                    continue;
                }
                used.is_used = true;
                self.copy(&text[copied..at], from.plus(copied))?;
                self.start_segment(from.plus(at), index);
                self.push(&used.value, from.plus(at), length)?;
                copied = at + length;
            }
            at += length;
        }
        self.copy(&text[copied..], from.plus(copied))
    }

    /// Shortens the output to `length` bytes, and removes the segments past that point.
    pub(super) fn truncate(&mut self, length: usize) {
        self.bytes.truncate(length);
        self.segments.retain(|segment| (segment.start as usize) < length);
        self.next = None;
    }

    fn start_segment(&mut self, from: Position, macro_index: u32) {
        let (start, source) = (narrow(self.bytes.len()), narrow(from.offset));
        self.segments.push(Segment { start, file: from.file, source, macro_index });
    }

    fn push(
        &mut self,
        text: &[u8],
        from: Position,
        source_length: usize,
    ) -> Result<(), OutputFull> {
        if self.bytes.len() + text.len() + size_of_val(self.segments.as_slice())
            > MAX_EXPANDED_BYTES
        {
            return Err(OutputFull(from));
        }
        self.bytes.extend_from_slice(text);
        self.next = Some(from.plus(source_length));
        Ok(())
    }
}

/// Returns the range of the first identifier at or after `from` whose first byte is in `initials`.
fn next_candidate(text: &[u8], mut from: usize, initials: &[bool; 256]) -> Option<Range<usize>> {
    loop {
        let start = from + text[from..].iter().position(|&byte| initials[usize::from(byte)])?;
        let end = start + identifier_length(&text[start..]);
        // As in PCP, leading digits are not part of an identifier, so the `B` in `1B` is expanded.
        let before = text[from..start].iter().rev().find(|byte| !byte.is_ascii_digit());
        if !before.is_some_and(|&byte| byte.is_ascii_alphabetic() || byte == b'_') {
            return Some(start..end);
        }
        from = end;
    }
}

/// Returns the length of the C identifier at the start of `text`, or 0 if there is none.
pub(super) fn identifier_length(text: &[u8]) -> usize {
    if text.first().is_some_and(u8::is_ascii_digit) {
        return 0;
    }
    text.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count()
}

/// Converts `bytes` to a string, replacing each invalid byte with `?` so that offsets do not
/// change.
pub(crate) fn into_text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::with_capacity(error.as_bytes().len());
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|_| '?'));
        }
        text
    })
}
