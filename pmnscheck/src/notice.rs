//! A remark is about the check itself, where a finding is about a file.

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Notice {
    /// Nothing is wrong.
    Note(String),
    /// A check was left out, because of an error in the files.
    Skipped(String),
    /// A check could not be made for another reason.
    Failure(String),
}

impl Notice {
    pub(crate) fn text(&self) -> &str {
        let (Notice::Note(text) | Notice::Skipped(text) | Notice::Failure(text)) = self;
        text
    }
}
