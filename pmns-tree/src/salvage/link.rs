//! Builds a tree from the trusted groups, and records each damaged path.

use foldhash::HashSet;
use indexmap::IndexMap;
use pmns_syntax::{Findings, Unit, Word};

use super::definitions::{EntryKind, ReadableEntry};
use super::trust::TrustedGroup;
use super::{Harm, ROOT, Salvage, parent_of};
use crate::children::{Children, Named};
use crate::namespace::{Node, with_component};
use crate::{Input, Leaf, Namespace, Place, Shape};

struct Linker<'g, 'a> {
    unit: &'a Unit,
    groups: &'g IndexMap<&'a str, TrustedGroup<'a>>,
    linked: HashSet<&'a str>,
    /// The groups that list a subgroup which has no definition at all.
    parents_of_undefined: HashSet<&'a str>,
    salvage: Salvage<'a>,
}

pub(super) fn link<'a>(
    unit: &'a Unit,
    groups: &IndexMap<&'a str, TrustedGroup<'a>>,
) -> Salvage<'a> {
    let (namespace, findings) = (Namespace::default(), Findings::default());
    let salvage = Salvage {
        input: Input {
            unit,
            shape: Shape::Whole,
            namespace,
            findings,
            condition: Default::default(),
        },
        top_level: Vec::new(),
        damaged: IndexMap::new(),
        untrusted: Vec::new(),
        bad_lines: Vec::new(),
        has_only_typos: true,
        has_stale_text: groups.values().any(|group| group.is_defined_twice),
        intact_groups: HashSet::default(),
    };
    let (linked, parents_of_undefined) = (HashSet::default(), HashSet::default());
    let mut linker = Linker { unit, groups, linked, parents_of_undefined, salvage };
    match groups.get(ROOT) {
        Some(root) => {
            linker.salvage.top_level = root.entries.iter().map(|entry| entry.name.text).collect();
            linker.salvage.input.namespace.root.children = linker.link_children(ROOT, root);
        }
        None => linker.salvage.record_damage(ROOT, Harm::Lost),
    }
    linker.salvage.has_only_typos &=
        linker.parents_of_undefined.is_empty() && linker.linked.len() == groups.len().max(1);
    // Process parents before their descendants, so that an unlisted parent can still link the
    // subgroups that it lists.
    let mut unlisted: Vec<_> =
        groups.iter().filter(|(path, _)| !linker.linked.contains(*path)).collect();
    unlisted.sort_by_key(|(path, _)| path.matches('.').count());
    unlisted.into_iter().for_each(|(path, group)| linker.link_unlisted(path, group));
    linker.salvage
}

impl<'a> Linker<'_, 'a> {
    fn link_children(&mut self, path: &'a str, group: &TrustedGroup<'a>) -> Children<'a> {
        self.linked.insert(path);
        if group.harm != Some(Harm::Lost) {
            self.salvage.intact_groups.insert(path);
        }
        if let Some(harm) = group.harm {
            self.salvage.record_damage(path, harm);
        }
        let mut children = Children::default();
        let mut buffer = path.to_owned();
        for entry in &group.entries {
            let is_repeat = match (entry.kind, children.get(entry.name.text)) {
                (EntryKind::Leaf(pmid), Some(Node::Leaf(first))) => first.pmid == pmid,
                (EntryKind::Subgroup, Some(Node::Group(_))) => true,
                _ => false,
            };
            if is_repeat {
                self.salvage.record_damage(path, Harm::Possible);
                continue;
            }
            let is_first = children.get(entry.name.text).is_none();
            let node = with_component(&mut buffer, entry.name.text, |own_path| {
                let node =
                    if is_first { self.build_node(path, own_path, entry) } else { Err(Harm::Lost) };
                node.unwrap_or_else(|harm| {
                    self.salvage.record_damage(own_path, harm);
                    // An empty group acts as a placeholder that preserves the name's position.
                    Node::group(self.place(entry.name), Children::default())
                })
            });
            children.set(Named::new(entry.name.text, node));
        }
        children
    }

    /// Builds the node for `entry`, which is listed in the group `parent` and has the full path
    /// `path`.
    fn build_node(
        &mut self,
        parent: &'a str,
        path: &str,
        entry: &ReadableEntry<'a>,
    ) -> Result<Node<'a>, Harm> {
        match entry.kind {
            EntryKind::Leaf(pmid) => {
                Ok(Node::Leaf(Leaf { unit: self.unit, offset: entry.name.offset, pmid }))
            }
            EntryKind::Guessed => Err(Harm::GuessedPmid),
            EntryKind::Unusable => Err(Harm::Lost),
            EntryKind::Subgroup => match self.groups.get_key_value(path) {
                Some((path, group)) => {
                    Ok(Node::group(self.place(entry.name), self.link_children(path, group)))
                }
                None => {
                    self.parents_of_undefined.insert(parent);
                    Err(Harm::Lost)
                }
            },
        }
    }

    /// Attaches an unlisted group at the path in its header, if the header can be trusted.
    fn link_unlisted(&mut self, path: &'a str, group: &TrustedGroup<'a>) {
        if self.linked.contains(path) {
            return;
        }
        let branch = self.salvage.below_nearest_intact_group(path);
        let parent = parent_of(branch);
        let is_listing_damaged = !self.salvage.intact_groups.contains(parent)
            || (branch != path && self.salvage.damaged.contains_key(branch));
        // A partial header is part of the damage that precedes it.
        if !group.is_header_intact {
            let harm = if is_listing_damaged { Harm::Lost } else { Harm::Possible };
            return self.salvage.record_damage(path, harm);
        }
        if branch != path {
            self.salvage.record_damage(parent_of(path), Harm::Lost);
        } else if !is_listing_damaged {
            self.salvage.record_damage(path, Harm::Lost);
        }
        // If the parent lists an undefined group, this group may be its definition with a
        // misspelled header.
        let has_lost_its_listing = branch == path && !self.parents_of_undefined.contains(parent);
        if path.starts_with("root.") || !(is_listing_damaged || has_lost_its_listing) {
            return self.salvage.record_damage(path, Harm::Lost);
        }
        let children = self.link_children(path, group);
        self.insert(group.header, children);
    }

    fn insert(&mut self, header: Word<'a>, children: Children<'a>) {
        let mut current = &mut self.salvage.input.namespace.root;
        for name in header.split('.') {
            let place = Place { unit: self.unit, offset: name.offset };
            let position = current.children.position(name.text).unwrap_or_else(|| {
                current
                    .children
                    .push(Named::new(name.text, Node::group(place, Children::default())));
                current.children.len() - 1
            });
            match current.children.at(position) {
                Node::Group(group) => current = group,
                Node::Leaf(_) => return self.salvage.record_damage(header.text, Harm::Lost),
            }
        }
        children.into_list().into_iter().for_each(|child| current.children.set(child));
    }

    fn place(&self, name: Word<'a>) -> Place<'a> {
        Place { unit: self.unit, offset: name.offset }
    }
}
