//! Makes a tree of the groups that are trusted, and blames each path that is not whole.

use foldhash::HashSet;
use indexmap::IndexMap;
use pmns_syntax::{Findings, Unit, Word};

use super::definitions::{Meaning, Readable};
use super::trust::Trusted;
use super::{Harm, ROOT, Salvage, parent_of};
use crate::children::{Children, Named};
use crate::namespace::{Node, below};
use crate::{Input, Leaf, Namespace, Place, Shape};

struct Linker<'g, 'a> {
    unit: &'a Unit,
    groups: &'g IndexMap<&'a str, Trusted<'a>>,
    linked: HashSet<&'a str>,
    /// The groups that list a subgroup which has no definition at all.
    with_undefined: HashSet<&'a str>,
    salvage: Salvage<'a>,
}

pub(super) fn link<'a>(unit: &'a Unit, groups: &IndexMap<&'a str, Trusted<'a>>) -> Salvage<'a> {
    let (namespace, findings) = (Namespace::default(), Findings::default());
    let salvage = Salvage {
        input: Input { unit, shape: Shape::Whole, namespace, findings },
        top_level: Vec::new(),
        damaged: IndexMap::new(),
        untrusted: Vec::new(),
        bad_lines: Vec::new(),
        has_only_typos: true,
        has_stale_text: groups.values().any(|group| group.is_defined_twice),
        whole: HashSet::default(),
    };
    let (linked, with_undefined) = (HashSet::default(), HashSet::default());
    let mut linker = Linker { unit, groups, linked, with_undefined, salvage };
    match groups.get(ROOT) {
        Some(root) => {
            linker.salvage.top_level = root.entries.iter().map(|entry| entry.name.text).collect();
            linker.salvage.input.namespace.root.children = linker.children(ROOT, root);
        }
        None => linker.salvage.blame(ROOT, Harm::Lost),
    }
    linker.salvage.has_only_typos &=
        linker.with_undefined.is_empty() && linker.linked.len() == groups.len().max(1);
    // A group comes before those below it, so that it can still list them.
    let mut unlisted: Vec<_> =
        groups.iter().filter(|(path, _)| !linker.linked.contains(*path)).collect();
    unlisted.sort_by_key(|(path, _)| path.matches('.').count());
    unlisted.into_iter().for_each(|(path, group)| linker.adopt(path, group));
    linker.salvage
}

impl<'a> Linker<'_, 'a> {
    fn children(&mut self, path: &'a str, group: &Trusted<'a>) -> Children<'a> {
        self.linked.insert(path);
        if group.harm != Some(Harm::Lost) {
            self.salvage.whole.insert(path);
        }
        group.harm.into_iter().for_each(|harm| self.salvage.blame(path, harm));
        let mut children = Children::default();
        let mut buffer = path.to_owned();
        for entry in &group.entries {
            let is_repeat = match (entry.meaning, children.get(entry.name.text)) {
                (Meaning::Leaf(pmid), Some(Node::Leaf(first))) => first.pmid == pmid,
                (Meaning::Subgroup, Some(Node::Group(_))) => true,
                _ => false,
            };
            if is_repeat {
                self.salvage.blame(path, Harm::Possible);
                continue;
            }
            let is_first = children.get(entry.name.text).is_none();
            let node = below(&mut buffer, entry.name.text, |own_path| {
                let node =
                    if is_first { self.node(path, own_path, entry) } else { Err(Harm::Lost) };
                node.unwrap_or_else(|harm| {
                    self.salvage.blame(own_path, harm);
                    // An empty group keeps the name's place.
                    Node::group(self.place(entry.name), Children::default())
                })
            });
            children.set(Named::new(entry.name.text, node));
        }
        children
    }

    /// The node for `entry`, which the group `parent` lists and which has `path`.
    fn node(
        &mut self,
        parent: &'a str,
        path: &str,
        entry: &Readable<'a>,
    ) -> Result<Node<'a>, Harm> {
        match entry.meaning {
            Meaning::Leaf(pmid) => {
                Ok(Node::Leaf(Leaf { unit: self.unit, offset: entry.name.offset, pmid }))
            }
            Meaning::Guessed => Err(Harm::GuessedPmid),
            Meaning::Unusable => Err(Harm::Lost),
            Meaning::Subgroup => match self.groups.get_key_value(path) {
                Some((path, group)) => {
                    Ok(Node::group(self.place(entry.name), self.children(path, group)))
                }
                None => {
                    self.with_undefined.insert(parent);
                    Err(Harm::Lost)
                }
            },
        }
    }

    /// Hangs a group that no parent lists where its header says, if the header can be believed.
    fn adopt(&mut self, path: &'a str, group: &Trusted<'a>) {
        if self.linked.contains(path) {
            return;
        }
        let step = self.salvage.first_step_outside(path);
        let parent = parent_of(step);
        let is_listing_damaged = !self.salvage.whole.contains(parent)
            || (step != path && self.salvage.damaged.contains_key(step));
        // A header that is not whole is a piece of the damage before it.
        if !group.is_header_whole {
            let harm = if is_listing_damaged { Harm::Lost } else { Harm::Possible };
            return self.salvage.blame(path, harm);
        }
        if step != path {
            self.salvage.blame(parent_of(path), Harm::Lost);
        } else if !is_listing_damaged {
            self.salvage.blame(path, Harm::Lost);
        }
        // Where the parent lists a group that is not there, this may be that one, misspelled.
        let has_lost_its_listing = step == path && !self.with_undefined.contains(parent);
        if path.starts_with("root.") || !(is_listing_damaged || has_lost_its_listing) {
            return self.salvage.blame(path, Harm::Lost);
        }
        let children = self.children(path, group);
        self.insert(group.header, children);
    }

    fn insert(&mut self, header: Word<'a>, children: Children<'a>) {
        let mut at = &mut self.salvage.input.namespace.root;
        for name in header.split('.') {
            let place = Place { unit: self.unit, offset: name.offset };
            let position = at.children.position(name.text).unwrap_or_else(|| {
                at.children.push(Named::new(name.text, Node::group(place, Children::default())));
                at.children.len() - 1
            });
            match at.children.at(position) {
                Node::Group(group) => at = group,
                Node::Leaf(_) => return self.salvage.blame(header.text, Harm::Lost),
            }
        }
        children.into_list().into_iter().for_each(|child| at.children.set(child));
    }

    fn place(&self, name: Word<'a>) -> Place<'a> {
        Place { unit: self.unit, offset: name.offset }
    }
}
