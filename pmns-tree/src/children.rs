//! The names of one group, in order.
//!
//! Nearly every group is small. It is a plain list, which takes less than half the memory of a
//! hash map and is searched as fast. Only a large group has an index beside the list.

use std::hash::BuildHasher;

use foldhash::fast::{FixedState, RandomState};
use indexmap::IndexSet;

use crate::namespace::Node;

/// A group of more names than this has an index.
const MAX_UNINDEXED: usize = 48;

/// A node, and what it takes to find its name: that starts where the node was written.
#[derive(Debug, Clone)]
pub(crate) struct Named<'a> {
    pub(crate) node: Node<'a>,
    length: u32,
    /// A hash of the name, so that a search compares few names.
    tag: u32,
}

impl<'a> Named<'a> {
    /// `name` is the text at the node's place.
    pub(crate) fn new(name: &str, node: Node<'a>) -> Self {
        Self { node, length: name.len().try_into().unwrap_or(u32::MAX), tag: tag_of(name) }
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
fn tag_of(name: &str) -> u32 {
    FixedState::default().hash_one(name) as u32
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Children<'a> {
    list: Vec<Named<'a>>,
    /// The names, each at its position in `list`.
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

    /// A node may be changed, or be replaced by one of the same name.
    pub(crate) fn iter_mut(&mut self) -> std::slice::IterMut<'_, Named<'a>> {
        self.list.iter_mut()
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.search(name, tag_of(name))
    }

    fn search(&self, name: &str, tag: u32) -> Option<usize> {
        match &self.index {
            Some(index) => index.get_index_of(name),
            None => self.list.iter().position(|child| child.tag == tag && child.name() == name),
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Node<'a>> {
        self.position(name).map(|position| &self.list[position].node)
    }

    pub(crate) fn at(&mut self, position: usize) -> &mut Node<'a> {
        &mut self.list[position].node
    }

    /// The position of the name that `child` has, if that is here.
    pub(crate) fn position_of(&self, child: &Named<'a>) -> Option<usize> {
        self.search(child.name(), child.tag)
    }

    /// Appends `child`, whose name is not here yet.
    pub(crate) fn push(&mut self, child: Named<'a>) {
        if let Some(index) = &mut self.index {
            index.insert(child.name());
        }
        self.list.push(child);
        if self.index.is_none() && self.list.len() > MAX_UNINDEXED {
            self.index = Some(Box::new(self.list.iter().map(Named::name).collect()));
        }
    }

    /// Appends `child`, or puts it in the place of the one that has its name.
    pub(crate) fn set(&mut self, child: Named<'a>) {
        match self.position_of(&child) {
            Some(position) => self.list[position] = child,
            None => self.push(child),
        }
    }

    /// Makes room for `count` more. A small group gets just that, not twice what it has.
    pub(crate) fn reserve(&mut self, count: usize) {
        match &mut self.index {
            Some(index) => {
                index.reserve(count);
                self.list.reserve(count);
            }
            None => self.list.reserve_exact(count),
        }
    }

    /// Removes the name at `position`, and puts the last in its place.
    pub(crate) fn swap_remove(&mut self, position: usize) {
        self.list.swap_remove(position);
        if let Some(index) = &mut self.index {
            index.swap_remove_index(position);
        }
    }

    /// Lets `change` remove names or put them in another order.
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
    fn a_name_stays_small() {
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
                    .is_some_and(|it| it.to_string() == format!("1.0.{n}"))
            });
            assert!(found.eq(3..count + 2));
        }
    }
}
