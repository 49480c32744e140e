//! What differs between two namespaces. Order does not count.

use crate::{Child, Leaf, Metric, Namespace};

/// One difference.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Change<'a> {
    /// Only the newer namespace has this metric.
    Added(Metric<'a>),
    /// Only the older one has it.
    Removed(Metric<'a>),
    /// It has another PMID now.
    Renumbered {
        /// The metric as it was.
        old: Metric<'a>,
        /// As it is.
        new: Leaf<'a>,
    },
}

/// Displays as tab-separated fields: `added`, `removed` or `renumbered`, the name, each PMID.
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
    /// What turns this namespace into `newer`: first the metrics that go or change, then the new ones.
    pub fn diff(&self, newer: &Namespace<'a>) -> Vec<Change<'a>> {
        let mut changes = Vec::new();
        let metric = |name: &str, leaf| Metric { name: name.to_owned(), leaf };
        self.for_each_metric(|name, old| match newer.get(name) {
            Some(Child::Leaf(new)) if new.pmid() == old.pmid() => {}
            Some(Child::Leaf(new)) => {
                changes.push(Change::Renumbered { old: metric(name, old), new })
            }
            _ => changes.push(Change::Removed(metric(name, old))),
        });
        newer.for_each_metric(|name, new| {
            if self.pmid(name).is_none() {
                changes.push(Change::Added(metric(name, new)));
            }
        });
        changes
    }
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
}
