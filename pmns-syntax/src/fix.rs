//! Fixes: the text edits that can be attached to a finding.

use std::sync::Arc;

use crate::{SourceFile, Span};

/// An edit that replaces the bytes of `span` with `text`.
///
/// Like every span, `span` refers to the decoded contents of the file, not to the bytes on disk.
#[derive(Debug, Clone)]
pub struct TextEdit {
    /// The bytes to replace.
    pub span: Span,
    /// The replacement text. It is shared, because many findings may carry the same edit.
    pub text: Arc<[u8]>,
}

impl TextEdit {
    /// Returns an edit that replaces `span` with `text`.
    pub fn replace(span: Span, text: impl Into<Vec<u8>>) -> Self {
        Self { span, text: text.into().into() }
    }

    /// Returns an edit that inserts `text` before `span`.
    pub fn before(span: &Span, text: impl Into<Vec<u8>>) -> Self {
        Self::replace(span.moved_to(span.range().start..span.range().start), text)
    }

    /// Returns an edit that inserts `text` after `span`.
    pub fn after(span: &Span, text: impl Into<Vec<u8>>) -> Self {
        Self::replace(span.moved_to(span.range().end..span.range().end), text)
    }
}

/// A fix for a finding. All edits of a fix are in one file, and either all or none are applied.
#[derive(Debug, Clone)]
pub enum Fix {
    /// Edits that preserve the meaning of the text, which is unambiguous.
    Safe(Vec<TextEdit>),
    /// Edits that choose a name, a PMID or a meaning, and therefore need the user's approval.
    Suggested(Vec<TextEdit>),
    /// A safe fix that replaces the contents of the finding's file with [`SourceFile::recoded`].
    Recode,
}

impl Fix {
    /// True if the fix can be applied without the user's approval.
    pub fn is_safe(&self) -> bool {
        !matches!(self, Fix::Suggested(_))
    }

    /// Downgrades a [`Fix::Safe`] to a [`Fix::Suggested`]. Other fixes are returned unchanged.
    #[must_use]
    pub fn suggested(self) -> Self {
        match self {
            Fix::Safe(edits) => Fix::Suggested(edits),
            other => other,
        }
    }

    /// Returns [`Fix::Recode`], or `None` if decoding `file` from UTF-16 may have lost a character.
    pub fn recode(file: &SourceFile) -> Option<Self> {
        let replacement_char = "\u{fffd}".as_bytes();
        let is_lossy =
            file.repairs.utf16 && memchr::memmem::find(file.bytes(), replacement_char).is_some();
        if is_lossy { None } else { Some(Fix::Recode) }
    }
}

impl SourceFile {
    /// Returns the decoded contents, with all line endings converted to LF.
    #[doc(hidden)]
    pub fn recoded(&self) -> Vec<u8> {
        let mut text = Vec::with_capacity(self.bytes().len());
        for line in self.bytes().split_inclusive(|&byte| byte == b'\n') {
            text.extend_from_slice(line);
            while text.ends_with(b"\r\n") {
                text.remove(text.len() - 2);
            }
        }
        text
    }

    /// Returns the number to add to an offset in the decoded contents to get the offset on disk.
    ///
    /// Returns `None` for a UTF-16 file, where the two offsets do not differ by a constant.
    #[doc(hidden)]
    pub fn undecoded_shift(&self) -> Option<usize> {
        if self.repairs.utf16 { None } else { Some(self.size() - self.bytes().len()) }
    }

    /// Returns the line ending of the first line: CRLF if that line ends in CRLF, otherwise LF.
    #[doc(hidden)]
    pub fn line_end(&self) -> &'static str {
        let first = memchr::memchr(b'\n', self.bytes()).map(|at| &self.bytes()[..at]);
        if first.is_some_and(|line| line.ends_with(b"\r")) { "\r\n" } else { "\n" }
    }
}
