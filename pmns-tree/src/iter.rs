//! Iteration over the metrics of a namespace.

use std::iter::FusedIterator;
use std::slice;

use crate::children::Named;
use crate::namespace::Node;
use crate::{Metric, Namespace};

/// An iterator over the metrics of a [`Namespace`], created by [`Namespace::iter`].
#[derive(Debug, Clone)]
pub struct Iter<'t, 'a> {
    /// The groups being visited, from the root down.
    open_groups: Vec<OpenGroup<'t, 'a>>,
}

#[derive(Debug, Clone)]
struct OpenGroup<'t, 'a> {
    /// The group's path with a trailing dot; empty for the root.
    prefix: String,
    remaining: slice::Iter<'t, Named<'a>>,
}

impl<'a> Namespace<'a> {
    /// Returns an iterator over the metrics and their full names.
    ///
    /// The traversal is depth first, in the order that each group lists its entries. The root of a
    /// dynamic subtree counts as a metric.
    pub fn iter(&self) -> Iter<'_, 'a> {
        let root = OpenGroup { prefix: String::new(), remaining: self.root.children.iter() };
        Iter { open_groups: vec![root] }
    }
}

impl<'t, 'a> IntoIterator for &'t Namespace<'a> {
    type Item = Metric<'a>;
    type IntoIter = Iter<'t, 'a>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a> Iterator for Iter<'_, 'a> {
    type Item = Metric<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let group = self.open_groups.last_mut()?;
            let Some(child) = group.remaining.next() else {
                self.open_groups.pop();
                continue;
            };
            let name = [&group.prefix, child.name()].concat();
            match &child.node {
                Node::Leaf(leaf) => return Some(Metric { name, leaf: *leaf }),
                Node::Group(subgroup) => self
                    .open_groups
                    .push(OpenGroup { prefix: name + ".", remaining: subgroup.children.iter() }),
            }
        }
    }
}

impl FusedIterator for Iter<'_, '_> {}

#[cfg(test)]
mod tests {
    use crate::testing::tree;

    #[test]
    fn metrics_come_depth_first_in_listed_order() {
        let namespace =
            tree("root { z 1:0:9 g empty a 2:*:* } g { h y 1:0:1 } g.h { x 1:0:2 } empty { }");
        let metrics: Vec<_> =
            namespace.iter().map(|metric| format!("{} {}", metric.name, metric.pmid())).collect();
        assert_eq!(metrics, ["z 1.0.9", "g.h.x 1.0.2", "g.y 1.0.1", "a 2.*.*"]);
    }
}
