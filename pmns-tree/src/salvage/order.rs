//! Checks the order of group definitions.
//!
//! Tools write groups depth first, so the entries determine which definition should follow which.
//! An unexpected definition indicates misplaced text, even if every line is readable.

use foldhash::HashMap;

use super::definitions::{Definition, EntryKind, Follower};
use super::{ROOT, parent_of, path_below};

/// How the text after a group compares with what a tool would write there. This indicates whether
/// the end of the group really belongs to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Continuation {
    /// The group's first subgroup follows, so the end certainly belongs to the group.
    Subgroup,
    /// The group is followed by what a tool would write next.
    Expected,
    /// The order is inconclusive: a person may have chosen it, or the entries that determine it are
    /// lost.
    Unknown,
    /// The expected group is missing, or the group is followed by stray text, or this group or the
    /// next is defined twice.
    Broken,
}

pub(super) struct Order<'a> {
    /// The number of definitions of each path.
    definition_counts: HashMap<&'a str, usize>,
    /// Maps each listed group to the next subgroup of its parent, or to `None` if it is the last.
    next_siblings: HashMap<String, Option<String>>,
}

impl<'a> Order<'a> {
    pub(super) fn of(definitions: &[Definition<'a>]) -> Self {
        let mut order =
            Self { definition_counts: HashMap::default(), next_siblings: HashMap::default() };
        for definition in definitions {
            *order.definition_counts.entry(definition.path()).or_default() += 1;
            let mut listed = subgroups(definition).peekable();
            while let Some(path) = listed.next() {
                let next = listed.peek().cloned();
                // In a damaged group, the last surviving subgroup entry may not have been the last
                // originally.
                if next.is_some() || definition.is_well_formed() {
                    order.next_siblings.entry(path).or_insert(next);
                }
            }
        }
        order
    }

    pub(super) fn is_defined_twice(&self, path: &str) -> bool {
        self.definition_counts.get(path).is_some_and(|&count| count > 1)
    }

    pub(super) fn continuation(&self, definition: &Definition<'a>) -> Continuation {
        let first_subgroup = subgroups(definition).next();
        let expected = match &first_subgroup {
            Some(path) => Some(Follower::Group(path)),
            None => self.expected_after_subtree(definition.path()),
        };
        let is_missing = matches!(expected, Some(Follower::Group(path)) if !self.definition_counts.contains_key(path));
        match definition.follower {
            follower if Some(follower) == expected && first_subgroup.is_some() => {
                Continuation::Subgroup
            }
            follower if Some(follower) == expected => Continuation::Expected,
            Follower::Group(path) if self.is_defined_twice(path) => Continuation::Broken,
            Follower::Text => Continuation::Broken,
            _ if is_missing || self.is_defined_twice(definition.path()) => Continuation::Broken,
            _ => Continuation::Unknown,
        }
    }

    /// Returns what a tool would write after the subtree at `path`, or `None` if the surviving
    /// entries do not determine it.
    fn expected_after_subtree(&self, mut path: &str) -> Option<Follower<'_>> {
        while path != ROOT {
            match self.next_siblings.get(path)? {
                Some(sibling) => return Some(Follower::Group(sibling)),
                None => path = parent_of(path),
            }
        }
        Some(Follower::End)
    }
}

fn subgroups(definition: &Definition<'_>) -> impl Iterator<Item = String> {
    let listings = definition.entries.iter().filter(|entry| entry.kind == EntryKind::Subgroup);
    listings.map(|entry| path_below(definition.path(), entry.name.text))
}
