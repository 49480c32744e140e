//! Removes subtrees.

use crate::namespace::{Node, below};
use crate::{Group, Leaf, Namespace};

impl<'a> Namespace<'a> {
    /// Removes each path in turn, and each ancestor that is left empty.
    ///
    /// Returns the paths that were not there, or not there any longer, when their turn came.
    #[must_use = "these paths were not removed"]
    pub fn remove<'p>(&mut self, paths: impl IntoIterator<Item = &'p str>) -> Vec<&'p str> {
        // Closing the gap after each name would be quadratic. So names are swapped out,
        // and each group that lost some is put back in order once, at the end.
        let mut order = Order::default();
        let missing =
            paths.into_iter().filter(|path| !remove(&mut self.root, path, &mut order)).collect();
        restore(&mut self.root, order);
        missing
    }

    /// Removes each metric that `keep` refuses, and each group that is left empty.
    #[doc(hidden)]
    pub fn retain(&mut self, mut keep: impl FnMut(&str, Leaf<'a>) -> bool) {
        retain(&mut self.root, &mut String::new(), &mut keep);
    }
}

fn retain<'a>(
    group: &mut Group<'a>,
    path: &mut String,
    keep: &mut impl FnMut(&str, Leaf<'a>) -> bool,
) {
    group.children.rearrange(|list| {
        list.retain_mut(|child| {
            below(path, child.name(), |path| match &mut child.node {
                Node::Leaf(leaf) => keep(path, *leaf),
                Node::Group(subgroup) => {
                    retain(subgroup, path, keep);
                    !subgroup.children.is_empty()
                }
            })
        });
    });
}

/// How the names of a group, and of those below it, stood before any was removed.
#[derive(Default)]
struct Order<'p> {
    /// The first position of the name now at each position. Empty while none was removed.
    positions: Vec<usize>,
    below: foldhash::HashMap<&'p str, Order<'p>>,
}

fn remove<'p>(group: &mut Group<'_>, path: &'p str, order: &mut Order<'p>) -> bool {
    let (name, rest) = path.split_once('.').map_or((path, None), |(name, rest)| (name, Some(rest)));
    let Some(index) = group.children.position(name) else { return false };
    match (group.children.at(index), rest) {
        (Node::Leaf(_), Some(_)) => return false,
        (Node::Group(subgroup), Some(rest)) => {
            if !remove(subgroup, rest, order.below.entry(name).or_default()) {
                return false;
            }
            if !subgroup.children.is_empty() {
                return true;
            }
        }
        (_, None) => {}
    }
    if order.positions.is_empty() {
        order.positions.extend(0..group.children.len());
    }
    order.positions.swap_remove(index);
    group.children.swap_remove(index);
    true
}

fn restore(group: &mut Group<'_>, order: Order<'_>) {
    if !order.positions.is_sorted() {
        group.children.rearrange(|list| {
            let mut children: Vec<_> = order.positions.into_iter().zip(list.drain(..)).collect();
            children.sort_by_key(|&(position, _)| position);
            list.extend(children.into_iter().map(|(_, child)| child));
        });
    }
    for (name, order) in order.below {
        if let Some(Node::Group(subgroup)) =
            group.children.position(name).map(|at| group.children.at(at))
        {
            restore(subgroup, order);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{flat, tree};

    const TREE: &str =
        "root { p 1:0:1 a q 1:0:2 r 1:0:3 } a { b 1:1:1 g c 1:1:2 d 1:1:3 } a.g { x 1:2:1 }";

    #[test]
    fn the_rest_keeps_its_order_and_empty_ancestors_go() {
        let mut namespace = tree(TREE);
        assert!(namespace.remove(["p", "a.g.x", "a.b"]).is_empty());
        assert_eq!(flat(&namespace), "root { a q 1:0:2 r 1:0:3 } a { c 1:1:2 d 1:1:3 }");
        assert!(namespace.remove(["a.c", "a.d", "r"]).is_empty());
        assert_eq!(flat(&namespace), "root { q 1:0:2 }");
    }

    #[test]
    fn paths_that_are_not_there_are_returned() {
        let absent = ["a.g", "", "root", "a.", ".a", "p.x", "a..b"];
        assert_eq!(tree(TREE).remove(["a.g.x"].into_iter().chain(absent)), absent);
    }
}
