//! A three-valued result for questions about what a PMDA declares.

use std::borrow::Cow;

/// A sentence or phrase that explains why a value could not be determined.
pub(crate) type Reason = Cow<'static, str>;

/// A value that the checked files may declare.
///
/// Rules report a value as missing only if it is `Absent`, never if it is `Unknown`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fact<T> {
    /// The files declare this value.
    Known(T),
    /// The files definitely do not declare a value.
    Absent,
    /// The value could not be determined.
    Unknown(Reason),
}

impl<T> Fact<T> {
    pub(crate) fn unknown(reason: impl Into<Reason>) -> Self {
        Fact::Unknown(reason.into())
    }

    pub(crate) fn known(&self) -> Option<&T> {
        if let Fact::Known(value) = self { Some(value) } else { None }
    }

    pub(crate) fn is_absent(&self) -> bool {
        matches!(self, Fact::Absent)
    }

    pub(crate) fn is_unknown(&self) -> bool {
        matches!(self, Fact::Unknown(_))
    }
}
