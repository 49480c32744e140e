//! Tools write the groups depth first, so the listings tell which group must follow which. Where
//! another follows, text has gone astray, even if every line can be read.

use foldhash::HashMap;

use super::definitions::{Definition, Follower, Meaning};
use super::{ROOT, parent_of, path_below};

/// What the follower of a group says of the group's end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    /// Its own first subgroup follows, so the end is surely its own.
    Subgroup,
    /// What follows is what a tool writes after it.
    AsWritten,
    /// A person may have put the groups in this order, or the listings are lost.
    Unknown,
    /// What should follow is missing, or what follows is a second copy.
    Broken,
}

pub(super) struct Order<'a> {
    /// How many definitions each path has.
    counts: HashMap<&'a str, usize>,
    /// For each listed group, the next one that its parent lists.
    siblings: HashMap<String, Option<String>>,
}

impl<'a> Order<'a> {
    pub(super) fn of(definitions: &[Definition<'a>]) -> Self {
        let mut order = Self { counts: HashMap::default(), siblings: HashMap::default() };
        for definition in definitions {
            *order.counts.entry(definition.path()).or_default() += 1;
            let mut listed = subgroups(definition).peekable();
            while let Some(path) = listed.next() {
                let next = listed.peek().cloned();
                // Of a group that is not whole, the last listing that is left may not be the last.
                if next.is_some() || definition.reads_well() {
                    order.siblings.entry(path).or_insert(next);
                }
            }
        }
        order
    }

    pub(super) fn is_defined_twice(&self, path: &str) -> bool {
        self.counts.get(path).is_some_and(|&count| count > 1)
    }

    pub(super) fn sequel(&self, definition: &Definition<'a>) -> Sequel {
        let first_subgroup = subgroups(definition).next();
        let expected = match &first_subgroup {
            Some(path) => Some(Follower::Group(path)),
            None => self.after_subtree(definition.path()),
        };
        let is_missing =
            matches!(expected, Some(Follower::Group(it)) if !self.counts.contains_key(it));
        match definition.follower {
            follower if Some(follower) == expected && first_subgroup.is_some() => Sequel::Subgroup,
            follower if Some(follower) == expected => Sequel::AsWritten,
            Follower::Group(path) if self.is_defined_twice(path) => Sequel::Broken,
            Follower::Text => Sequel::Broken,
            _ if is_missing || self.is_defined_twice(definition.path()) => Sequel::Broken,
            _ => Sequel::Unknown,
        }
    }

    /// What a tool writes after all that is below `path`; none if the listings do not tell.
    fn after_subtree(&self, mut path: &str) -> Option<Follower<'_>> {
        while path != ROOT {
            match self.siblings.get(path)? {
                Some(sibling) => return Some(Follower::Group(sibling)),
                None => path = parent_of(path),
            }
        }
        Some(Follower::End)
    }
}

fn subgroups(definition: &Definition<'_>) -> impl Iterator<Item = String> {
    let listings = definition.entries.iter().filter(|entry| entry.meaning == Meaning::Subgroup);
    listings.map(|entry| path_below(definition.path(), entry.name.text))
}
