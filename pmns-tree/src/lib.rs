//! A namespace as a tree: build and validate it, merge, remove, compare and write.
//!
//! Nothing here touches a file or prints. A tree borrows its names from the
//! [`Unit`](pmns_syntax::Unit)s that it was built from.
//!
//! ```
//! use pmns_syntax::{NoHost, SourceFile, preprocess};
//! use pmns_tree::{Accept, build};
//!
//! let read = |text: &str| preprocess(SourceFile::new("example", text.into()), &[], &mut NoHost);
//! let (root, agent) = (read("root { up 60:0:1 }\n"), read("disk { reads 60:1:0 }\n"));
//!
//! let mut namespace = build(&root, Accept::Whole).namespace;
//! let conflicts = namespace.merge(build(&agent, Accept::Fragment).namespace);
//!
//! assert!(conflicts.is_empty());
//! assert_eq!(namespace.to_string(), "root {\n\tup\t60:0:1\n\tdisk\n}\n\ndisk {\n\treads\t60:1:0\n}\n");
//! ```

mod children;
mod diff;
mod duplicates;
#[doc(hidden)]
pub mod internal;
mod merge;
mod namespace;
mod near;
mod pmid;
mod remove;
pub mod rules;
#[allow(missing_docs, reason = "exported only through `internal`")]
mod salvage;
mod validate;
mod write;

pub use diff::Change;
pub use duplicates::SharedPmid;
pub use merge::Conflict;
pub use namespace::{Child, Group, Leaf, Metric, Namespace, Place};
pub use pmid::Pmid;
pub use validate::{Accept, Input, Shape, build};

#[cfg(test)]
mod testing {
    use pmns_syntax::{NoHost, SourceFile, Unit, preprocess};

    use crate::{Accept, Namespace, build};

    pub(crate) fn unit(text: &str) -> &'static Unit {
        let file = SourceFile::new("f", format!("{text}\n").into());
        Box::leak(Box::new(preprocess(file, &[], &mut NoHost)))
    }

    pub(crate) fn tree(text: &str) -> Namespace<'static> {
        let input = build(unit(text), Accept::Fragment);
        assert!(!input.findings.has_errors(), "{:?}", input.findings);
        input.namespace
    }

    /// What would be written, on one line.
    pub(crate) fn flat(namespace: &Namespace<'_>) -> String {
        namespace.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
