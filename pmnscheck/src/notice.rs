//! Notices: messages about the run itself, as opposed to findings, which are about a file.

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Notice {
    /// Information that does not affect the exit status.
    Note(String),
    /// A check was skipped because of an error in the files being checked.
    Skipped(Skip, String),
    /// Part of the run failed, for example because a file could not be read or written.
    Failure(String),
}

/// Which check was skipped. `--new-since` compares this, because the text of a notice may have a
/// count or a line number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Skip {
    HelpText,
    Comparison,
    InstallScript,
    Host,
    /// The checks of the names that are hidden by an allowed error of this rule.
    HiddenBy(&'static str),
}

impl Notice {
    pub(crate) fn text(&self) -> &str {
        let (Notice::Note(text) | Notice::Skipped(_, text) | Notice::Failure(text)) = self;
        text
    }
}
