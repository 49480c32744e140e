//! A three-valued result for questions about what a PMDA declares.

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
    Unknown,
}

impl<T> Fact<T> {
    pub(crate) fn known(&self) -> Option<&T> {
        if let Fact::Known(value) = self { Some(value) } else { None }
    }

    pub(crate) fn is_absent(&self) -> bool {
        matches!(self, Fact::Absent)
    }

    pub(crate) fn is_unknown(&self) -> bool {
        matches!(self, Fact::Unknown)
    }
}
