#![doc = include_str!("../README.md")]

mod children;
mod diff;
mod duplicates;
#[doc(hidden)]
pub mod internal;
mod iter;
mod merge;
mod namespace;
mod parse;
mod pmid;
mod remove;
pub mod rules;
#[allow(missing_docs, reason = "exported only through `internal`")]
mod salvage;
mod suggest;
mod validate;
mod write;

pub use diff::Change;
pub use duplicates::SharedPmid;
pub use iter::Iter;
pub use merge::Conflict;
pub use namespace::{Child, Group, Leaf, Metric, Namespace, Place};
pub use parse::ParseError;
pub use pmid::{ParsePmidError, Pmid};
pub use pmns_syntax::{Finding, Findings, Span, Unit};
pub use validate::{Accept, Input, Shape, build};

#[cfg(test)]
mod testing {
    use crate::{Accept, Namespace, Unit, build};

    pub(crate) fn unit(text: &str) -> &'static Unit {
        Box::leak(Box::new(Unit::from_text("f", format!("{text}\n"))))
    }

    pub(crate) fn tree(text: &str) -> Namespace<'static> {
        let input = build(unit(text), Accept::Fragment);
        assert!(!input.findings.has_errors(), "{:?}", input.findings);
        input.namespace
    }

    /// Returns the namespace's PMNS text on a single line.
    pub(crate) fn flat(namespace: &Namespace<'_>) -> String {
        namespace.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
