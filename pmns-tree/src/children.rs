//! The ordered children of a group.
//!
//! Nearly every group is small, so the children are stored in a `Vec`. At that size, a `Vec` is as
//! fast to search as a hash map and uses less than half the memory. Only large groups also have a
//! hash index.

use std::hash::BuildHasher;

use foldhash::fast::{FixedState, RandomState};
use indexmap::IndexSet;

use crate::namespace::Node;

/// Maximum number of children in a group without a hash index.
const MAX_UNINDEXED: usize = 48;

/// A node with its name. The name is not copied: it is the `length` bytes of text at the node's
/// `Place`.
#[derive(Debug, Clone)]
pub(crate) struct Named<'a> {
    pub(crate) node: Node<'a>,
    length: u32,
    /// A hash of the name, which lets a linear search skip most string comparisons.
    hash: u32,
}

impl<'a> Named<'a> {
    /// `name` must be the text at the node's `Place`.
    pub(crate) fn new(name: &str, node: Node<'a>) -> Self {
        Self { node, length: name.len().try_into().unwrap_or(u32::MAX), hash: hash_name(name) }
    }

    pub(crate) fn name(&self) -> &'a str {
        let name = self.node.place().and_then(|place| {
            let start = place.offset as usize;
            place.unit.text().get(start..start + self.length as usize)
        });
        name.unwrap_or_default()
    }
}

#[allow(clippy::cast_possible_truncation, reason = "any part of a hash will do")]
fn hash_name(name: &str) -> u32 {
    FixedState::default().hash_one(name) as u32
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Children<'a> {
    list: Vec<Named<'a>>,
    /// The names, in the same order as `list`. Only large groups have an index.
    index: Option<Box<IndexSet<&'a str, RandomState>>>,
}

impl<'a> Children<'a> {
    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, Named<'a>> {
        self.list.iter()
    }

    /// Iterates mutably. The caller may modify or replace a node, but must not change its name.
    pub(crate) fn iter_mut(&mut self) -> std::slice::IterMut<'_, Named<'a>> {
        self.list.iter_mut()
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.search(name, hash_name(name))
    }

    fn search(&self, name: &str, hash: u32) -> Option<usize> {
        match &self.index {
            Some(index) => index.get_index_of(name),
            None => self.list.iter().position(|child| child.hash == hash && child.name() == name),
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Node<'a>> {
        self.position(name).map(|position| &self.list[position].node)
    }

    pub(crate) fn at(&mut self, position: usize) -> &mut Node<'a> {
        &mut self.list[position].node
    }

    /// Returns the position of the existing child that has the same name as `child`, if any.
    pub(crate) fn position_of(&self, child: &Named<'a>) -> Option<usize> {
        self.search(child.name(), child.hash)
    }

    /// Appends `child`. No existing child may have the same name.
    pub(crate) fn push(&mut self, child: Named<'a>) {
        if let Some(index) = &mut self.index {
            index.insert(child.name());
        }
        self.list.push(child);
        if self.index.is_none() && self.list.len() > MAX_UNINDEXED {
            self.index = Some(Box::new(self.list.iter().map(Named::name).collect()));
        }
    }

    /// Replaces the existing child that has the same name as `child`, or appends `child` if the
    /// name is new.
    pub(crate) fn set(&mut self, child: Named<'a>) {
        match self.position_of(&child) {
            Some(position) => self.list[position] = child,
            None => self.push(child),
        }
    }

    /// Reserves capacity for `count` more children. A small group reserves exactly that amount
    /// instead of doubling.
    pub(crate) fn reserve(&mut self, count: usize) {
        match &mut self.index {
            Some(index) => {
                index.reserve(count);
                self.list.reserve(count);
            }
            None => self.list.reserve_exact(count),
        }
    }

    /// Removes the child at `position`, and moves the last child into its place.
    pub(crate) fn swap_remove(&mut self, position: usize) {
        self.list.swap_remove(position);
        if let Some(index) = &mut self.index {
            index.swap_remove_index(position);
        }
    }

    /// Calls `change`, which may remove or reorder children, and then rebuilds the index.
    pub(crate) fn rearrange(&mut self, change: impl FnOnce(&mut Vec<Named<'a>>)) {
        change(&mut self.list);
        if let Some(index) = &mut self.index {
            **index = self.list.iter().map(Named::name).collect();
        }
    }

    pub(crate) fn into_list(self) -> Vec<Named<'a>> {
        self.list
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::tree;

    #[test]
    fn named_node_fits_in_24_bytes() {
        assert!(size_of::<Named<'_>>() <= 24);
    }

    #[test]
    fn names_are_found_on_both_sides_of_the_threshold() {
        for count in [3, MAX_UNINDEXED, MAX_UNINDEXED + 1, 200] {
            let entries = |range: std::ops::Range<usize>| {
                range.map(|n| format!("m{n} 1:0:{n}\n")).collect::<String>()
            };
            let mut namespace = tree(&entries(0..count));
            assert!(namespace.merge(tree(&entries(1..count + 2))).is_empty());
            assert!(namespace.remove(["m0", "m2"]).is_empty());
            namespace.retain(|name, _| name != "m1");
            let found = (0..count + 3).filter(|n| {
                namespace
                    .pmid(&format!("m{n}"))
                    .is_some_and(|pmid| pmid.to_string() == format!("1.0.{n}"))
            });
            assert!(found.eq(3..count + 2));
        }
    }
}
