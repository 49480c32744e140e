//! Notices: messages about the run itself, as opposed to findings, which are about a file.

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Notice {
    /// Information that does not affect the exit status.
    Note(String),
    /// A check was skipped because of an error in the files being checked.
    Skipped(String),
    /// Part of the run failed, for example because a file could not be read or written.
    Failure(String),
}

impl Notice {
    pub(crate) fn text(&self) -> &str {
        let (Notice::Note(text) | Notice::Skipped(text) | Notice::Failure(text)) = self;
        text
    }
}
