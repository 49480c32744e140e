//! Removes subtrees.

use crate::namespace::{Node, with_component};
use crate::{Group, Leaf, Namespace};

impl<'a> Namespace<'a> {
    /// Removes the metric or subtree at each of `paths`, along with any ancestor group that becomes
    /// empty. The remaining names keep their order.
    ///
    /// Returns the paths that were not found. Paths are processed in order, so this includes a path
    /// that was already removed because of an earlier one.
    #[must_use = "these paths were not removed"]
    pub fn remove<'p>(&mut self, paths: impl IntoIterator<Item = &'p str>) -> Vec<&'p str> {
        // Shifting the remaining names after each removal would take quadratic time. Instead, names
        // are removed with `swap_remove`, and each affected group is sorted back into order once at
        // the end.
        let mut order = OriginalOrder::default();
        let missing =
            paths.into_iter().filter(|path| !remove(&mut self.root, path, &mut order)).collect();
        restore_order(&mut self.root, order);
        missing
    }

    /// Keeps only the metrics for which `keep` returns true, and removes any group that becomes
    /// empty.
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
            with_component(path, child.name(), |path| match &mut child.node {
                Node::Leaf(leaf) => keep(path, *leaf),
                Node::Group(subgroup) => {
                    retain(subgroup, path, keep);
                    !subgroup.children.is_empty()
                }
            })
        });
    });
}

/// The order that the children of a group and its subgroups had before any were removed.
#[derive(Default)]
struct OriginalOrder<'p> {
    /// The original index of the child now at each index. Empty until a child is removed.
    positions: Vec<usize>,
    subgroups: foldhash::HashMap<&'p str, OriginalOrder<'p>>,
}

fn remove<'p>(group: &mut Group<'_>, path: &'p str, order: &mut OriginalOrder<'p>) -> bool {
    let (name, rest) = path.split_once('.').map_or((path, None), |(name, rest)| (name, Some(rest)));
    let Some(index) = group.children.position(name) else { return false };
    match (group.children.at(index), rest) {
        (Node::Leaf(_), Some(_)) => return false,
        (Node::Group(subgroup), Some(rest)) => {
            if !remove(subgroup, rest, order.subgroups.entry(name).or_default()) {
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

fn restore_order(group: &mut Group<'_>, order: OriginalOrder<'_>) {
    if !order.positions.is_sorted() {
        group.children.rearrange(|list| {
            let mut children: Vec<_> = order.positions.into_iter().zip(list.drain(..)).collect();
            children.sort_by_key(|&(position, _)| position);
            list.extend(children.into_iter().map(|(_, child)| child));
        });
    }
    for (name, order) in order.subgroups {
        if let Some(Node::Group(subgroup)) =
            group.children.position(name).map(|index| group.children.at(index))
        {
            restore_order(subgroup, order);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{flat, tree};

    const TREE: &str =
        "root { p 1:0:1 a q 1:0:2 r 1:0:3 } a { b 1:1:1 g c 1:1:2 d 1:1:3 } a.g { x 1:2:1 }";

    #[test]
    fn preserves_order_and_removes_empty_ancestors() {
        let mut namespace = tree(TREE);
        assert!(namespace.remove(["p", "a.g.x", "a.b"]).is_empty());
        assert_eq!(flat(&namespace), "root { a q 1:0:2 r 1:0:3 } a { c 1:1:2 d 1:1:3 }");
        assert!(namespace.remove(["a.c", "a.d", "r"]).is_empty());
        assert_eq!(flat(&namespace), "root { q 1:0:2 }");
    }

    #[test]
    fn returns_missing_paths() {
        let absent = ["a.g", "", "root", "a.", ".a", "p.x", "a..b"];
        assert_eq!(tree(TREE).remove(["a.g.x"].into_iter().chain(absent)), absent);
    }
}
