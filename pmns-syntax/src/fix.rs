//! The text edits that a finding may carry.

use crate::{SourceFile, Span};

/// Puts `text` in place of what `span` covers. Like any span, that counts decoded bytes.
#[derive(Debug, Clone)]
pub struct TextEdit {
    /// What goes.
    pub span: Span,
    /// What comes.
    pub text: Vec<u8>,
}

impl TextEdit {
    /// Puts `text` in place of `span`.
    pub fn replace(span: Span, text: impl Into<Vec<u8>>) -> Self {
        Self { span, text: text.into() }
    }

    /// Puts `text` before `span`.
    pub fn before(span: &Span, text: impl Into<Vec<u8>>) -> Self {
        Self::replace(span.moved_to(span.range().start..span.range().start), text)
    }

    /// Puts `text` after `span`.
    pub fn after(span: &Span, text: impl Into<Vec<u8>>) -> Self {
        Self::replace(span.moved_to(span.range().end..span.range().end), text)
    }
}

/// How to mend a finding. The edits of one fix lie in one file, and are made all or not at all.
#[derive(Debug, Clone)]
pub enum Fix {
    /// The text has one plain meaning, and these edits keep it.
    Safe(Vec<TextEdit>),
    /// These edits choose a name, a PMID or a meaning, so a person must agree to them.
    Suggested(Vec<TextEdit>),
    /// Safe too: the finding's file becomes [`SourceFile::recoded`].
    Recode,
}

impl Fix {
    /// Whether it may be made unasked.
    pub fn is_safe(&self) -> bool {
        !matches!(self, Fix::Suggested(_))
    }

    /// The same edits, for a person to agree to.
    #[must_use]
    pub fn suggested(self) -> Self {
        match self {
            Fix::Safe(edits) => Fix::Suggested(edits),
            other => other,
        }
    }

    /// [`Fix::Recode`], unless decoding `file` has had to guess at a character.
    pub fn recode(file: &SourceFile) -> Option<Self> {
        let mark = "\u{fffd}".as_bytes();
        let is_lossy = file.repairs.utf16 && memchr::memmem::find(file.bytes(), mark).is_some();
        (!is_lossy).then_some(Fix::Recode)
    }
}

impl SourceFile {
    /// The decoded contents with LF line ends.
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

    /// What to add to a decoded offset for the file's own; none where the two are not in step.
    #[doc(hidden)]
    pub fn undecoded_shift(&self) -> Option<usize> {
        (!self.repairs.utf16).then(|| self.size() - self.bytes().len())
    }

    /// The line end that its first line has.
    #[doc(hidden)]
    pub fn line_end(&self) -> &'static str {
        let first = memchr::memchr(b'\n', self.bytes()).map(|at| &self.bytes()[..at]);
        if first.is_some_and(|line| line.ends_with(b"\r")) { "\r\n" } else { "\n" }
    }
}
