//! What the tools need to know about an input in order to decide what to do with it. Unlike the
//! findings, these facts do not depend on how many findings are kept for display.

use pmns_syntax::{Findings, Severity, Span, Unit, text};

/// The state of an input, as [`build`](crate::build) found it.
#[derive(Debug, Clone, Default)]
pub struct Condition {
    pub end: End,
    pub errors: Errors,
}

/// How a namespace file ends.
#[derive(Debug, Clone, Default)]
pub enum End {
    #[default]
    Complete,
    /// The last group has no `}`. PCP loads such a file, although it may be truncated. The span is
    /// the group's header, or else the incomplete last line.
    InsideGroup(Span),
    /// The file ends before the groups that it lists are defined.
    Truncated,
}

/// What it takes to correct the errors of an input.
#[derive(Debug, Clone, Default)]
pub enum Errors {
    #[default]
    None,
    /// Every error has a safe fix, in the main file.
    Fixable,
    /// Every error has a safe fix, but some are in included files.
    FixableInIncludes,
    /// Every error is a misspelt header. This is the first.
    MisspeltHeader(Box<MisspeltHeader>),
    /// The file is a listing of metrics, not a namespace.
    Listing,
    Other,
}

/// A group whose header is spelt differently from the entry that lists it.
#[derive(Debug, Clone)]
pub struct MisspeltHeader {
    /// The entry in the parent group.
    pub(super) listing: Span,
    pub(super) header: Span,
    /// The header that would match `listing`.
    pub(super) expected: String,
}

impl Errors {
    /// Classifies the errors in `findings`, of which `misspelt` are a part.
    pub(super) fn of(unit: &Unit, findings: &Findings, misspelt: Vec<MisspeltHeader>) -> Self {
        let is_error = |rule: pmns_syntax::Rule| rule.severity() == Severity::Error;
        let count = findings.count(is_error);
        if count == misspelt.len() {
            let first = misspelt.into_iter().next();
            return first.map_or(Self::None, |first| Self::MisspeltHeader(Box::new(first)));
        }
        match findings.files_to_fix(is_error) {
            Some(files) if files.iter().all(|file| file == unit.file().name()) => Self::Fixable,
            Some(_) => Self::FixableInIncludes,
            None => Self::Other,
        }
    }

    /// True unless an error leaves the intended meaning unclear.
    pub fn are_all_fixable(&self) -> bool {
        matches!(self, Self::None | Self::Fixable | Self::FixableInIncludes)
    }
}

impl MisspeltHeader {
    /// Describes the edit that corrects the header.
    pub fn advice(&self) -> String {
        let (found, expected) = (text::quoted(self.header.bytes()), text::quoted(&self.expected));
        format!(
            "at {}, change {found} to {expected} (or, if {found} is right, correct the entry at {})",
            self.header, self.listing
        )
    }
}
