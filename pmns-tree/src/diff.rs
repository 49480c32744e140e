//! Compares two namespaces, ignoring the order of names.

use crate::namespace::with_component;
use crate::{Child, Group, Leaf, Metric, Namespace};

/// A difference between two namespaces, as returned by [`Namespace::diff`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Change<'a> {
    /// The metric exists only in the newer namespace.
    Added(Metric<'a>),
    /// The metric exists only in the older namespace.
    Removed(Metric<'a>),
    /// The metric exists in both namespaces, with different PMIDs.
    Renumbered {
        /// The metric in the older namespace.
        old: Metric<'a>,
        /// The metric's leaf in the newer namespace, which has the new PMID.
        new: Leaf<'a>,
    },
}

/// Formats the change as tab-separated fields: `added`, `removed` or `renumbered`, then the name,
/// then the PMID. A renumbered metric has the old PMID followed by the new PMID.
impl std::fmt::Display for Change<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Change::Added(metric) => write!(f, "added\t{}\t{}", metric.name, metric.leaf.pmid()),
            Change::Removed(metric) => {
                write!(f, "removed\t{}\t{}", metric.name, metric.leaf.pmid())
            }
            Change::Renumbered { old, new } => {
                write!(f, "renumbered\t{}\t{}\t{}", old.name, old.leaf.pmid(), new.pmid())
            }
        }
    }
}

impl<'a> Namespace<'a> {
    /// Returns the changes that turn this namespace into `newer`.
    ///
    /// Removed and renumbered metrics come first, followed by added metrics. Reordering names is
    /// not a change.
    pub fn diff(&self, newer: &Namespace<'a>) -> Vec<Change<'a>> {
        let mut changes = Vec::new();
        for_each_unmatched(&self.root, &newer.root, &mut String::new(), &mut |old, new| {
            changes.push(match new {
                Some(new) => Change::Renumbered { old, new },
                None => Change::Removed(old),
            });
        });
        for_each_unmatched(&newer.root, &self.root, &mut String::new(), &mut |new, old| {
            if old.is_none() {
                changes.push(Change::Added(new));
            }
        });
        changes
    }
}

/// Visits each metric in `group` that `other` does not have with the same PMID. The second argument
/// of `visit` is the leaf that `other` has under that name, if any.
fn for_each_unmatched<'a>(
    group: &Group<'a>,
    other: &Group<'a>,
    path: &mut String,
    visit: &mut impl FnMut(Metric<'a>, Option<Leaf<'a>>),
) {
    for (name, child) in group.children() {
        match (child, other.child(name)) {
            (Child::Leaf(leaf), Some(Child::Leaf(other))) if leaf.pmid == other.pmid => {}
            (Child::Leaf(leaf), Some(Child::Leaf(other))) => {
                with_component(path, name, |path| visit(Metric::new(path, leaf), Some(other)));
            }
            (Child::Group(group), Some(Child::Group(other))) => {
                with_component(path, name, |path| for_each_unmatched(group, other, path, visit));
            }
            _ => with_component(path, name, |path| {
                child.walk(path, &mut |name, leaf| visit(Metric::new(name, leaf), None));
            }),
        }
    }
}

impl PartialEq for Namespace<'_> {
    fn eq(&self, other: &Self) -> bool {
        have_same_metrics(&self.root, &other.root)
    }
}

impl Eq for Namespace<'_> {}

fn have_same_metrics(group: &Group<'_>, other: &Group<'_>) -> bool {
    group.children().count() == other.children().count()
        && group.children().all(|(name, child)| match (child, other.child(name)) {
            (Child::Leaf(leaf), Some(Child::Leaf(other))) => leaf.pmid == other.pmid,
            (Child::Group(group), Some(Child::Group(other))) => have_same_metrics(group, other),
            _ => false,
        })
}

#[cfg(test)]
mod tests {
    use crate::testing::tree;

    #[test]
    fn each_kind_of_change_is_found() {
        let old = tree("same 1:1:1 moved 1:1:2 turned 1:1:3");
        let new = tree("root { turned moved 1:2:2 same 1:1:1 } turned { x 1:1:3 }");
        let changes: Vec<_> = old.diff(&new).iter().map(ToString::to_string).collect();
        assert_eq!(
            changes,
            ["renumbered\tmoved\t1.1.2\t1.2.2", "removed\tturned\t1.1.3", "added\tturned.x\t1.1.3"]
        );
    }

    #[test]
    fn equality_ignores_order_and_empty_groups() {
        let namespace = tree("root { a 1:0:1 g } g { b 1:0:2 }");
        assert_eq!(namespace, tree("root { e g a 1:0:1 } g { b 1:0:2 } e { }"));
        for other in ["a 1:0:1", "a 1:0:1 g 1:0:2", "root { a 1:0:1 g } g { b 1:0:3 }"] {
            assert_ne!(namespace, tree(other));
            assert_ne!(tree(other), namespace);
        }
    }
}
