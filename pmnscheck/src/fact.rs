//! What can be said of something that an agent may declare.

use std::borrow::Cow;

/// A sentence, or a part of one, that says why something cannot be worked out.
pub(crate) type Reason = Cow<'static, str>;

/// A rule reports what is absent, and is silent on what is unknown.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fact<T> {
    /// The files say so.
    Known(T),
    /// The files say that there is none.
    Absent,
    /// It cannot be worked out.
    Unknown(Reason),
}

impl<T> Fact<T> {
    pub(crate) fn unknown(reason: &'static str) -> Self {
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
