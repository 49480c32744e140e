//! Reads what can still be trusted of a damaged namespace, and says what cannot.
//!
//! A group is taken whole or not at all, because garbage can join the start of one group to the
//! end of another. Only `root` gives up single entries, since each may be all that an agent has.

mod groups;
mod readable;
#[cfg(test)]
mod tests;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use pmns_syntax::{Findings, Unit, Word};

use self::groups::{Line, Meaning, Written};
pub use self::readable::{is_binary, readable};
use crate::children::{Children, Named};
use crate::namespace::{Node, below};
use crate::{Input, Leaf, Namespace, Place, Shape};

/// Whether `bytes` start as a namespace does that a tool has written.
pub fn is_tool_written(bytes: &[u8]) -> bool {
    bytes.starts_with(b"root {\n\t")
}

/// What to make of a last group that has no `}`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// It is whole, as it is to PCP.
    MayBeOpen,
    /// It was cut off.
    MustBeClosed,
}

/// What is left of a namespace.
#[derive(Debug)]
pub struct Salvage<'a> {
    /// The metrics that can be trusted, with no findings.
    pub input: Input<'a>,
    /// The names that `root` surely lists, whether or not they can be read.
    pub top_level: Vec<&'a str>,
    /// The paths that are damaged, missing or unlisted, below groups that are whole.
    pub doubtful: IndexSet<String>,
    /// Those of them that are metrics for which PCP would make a PMID up.
    pub guessed: IndexSet<String>,
    /// Whether metrics stand outside every group.
    pub has_stray_metrics: bool,
    /// The groups that are whole. That of the root is the empty path.
    whole: HashSet<&'a str>,
}

impl Salvage<'_> {
    /// Whether the `root` group is whole, so that it is known which top-level names there were.
    pub fn has_root(&self) -> bool {
        self.whole.contains("")
    }

    /// Whether the metric `name` may have stood in a part that is lost.
    pub fn may_have_lost(&self, name: &str) -> bool {
        !self.has_root() || self.doubtful.contains(self.first_step_outside(name))
    }

    /// The ancestor of `path`, or `path` itself, whose parent is the deepest that is whole.
    fn first_step_outside<'p>(&self, path: &'p str) -> &'p str {
        let mut step = path;
        while let Some((parent, _)) = step.rsplit_once('.') {
            if self.whole.contains(parent) {
                break;
            }
            step = parent;
        }
        step
    }
}

/// Salvages a `unit` that `readable` has made.
pub fn salvage(unit: &Unit, ending: Ending) -> Salvage<'_> {
    let groups = groups::read(unit, ending);
    let headers: Vec<_> = groups.written.iter().map(|group| group.header).collect();
    let mut linker = Linker {
        unit,
        unlinked: HashMap::default(),
        with_undefined: HashSet::default(),
        salvage: Salvage {
            input: Input {
                unit,
                shape: Shape::Whole,
                namespace: Namespace::default(),
                findings: Findings::default(),
            },
            top_level: Vec::new(),
            doubtful: IndexSet::new(),
            guessed: IndexSet::new(),
            has_stray_metrics: groups.has_stray_metrics,
            whole: HashSet::default(),
        },
    };
    groups.written.into_iter().for_each(|group| linker.add(group));
    if let Some(root) = linker.unlinked.remove("root") {
        linker.salvage.top_level = root.lines.iter().map(|line| line.name.text).collect();
        linker.salvage.input.namespace.root.children = linker.link(root, &mut String::new());
    }
    headers.into_iter().for_each(|header| linker.adopt(header));
    linker.salvage
}

struct Linker<'a> {
    unit: &'a Unit,
    unlinked: HashMap<&'a str, Written<'a>>,
    /// The groups that list a subgroup which has no definition at all.
    with_undefined: HashSet<&'a str>,
    salvage: Salvage<'a>,
}

impl<'a> Linker<'a> {
    /// Of two definitions that differ, neither can be trusted.
    fn add(&mut self, group: Written<'a>) {
        let said = |line: &Line<'a>| (line.name.text, line.meaning);
        match self.unlinked.get_mut(group.header.text) {
            Some(first) if first.is_whole && group.is_whole => {
                if !first.lines.iter().map(said).eq(group.lines.iter().map(said)) {
                    first.is_whole = false;
                    first.lines.clear();
                }
            }
            Some(_) if !group.is_whole => {}
            _ => drop(self.unlinked.insert(group.header.text, group)),
        }
    }

    fn link(&mut self, group: Written<'a>, path: &mut String) -> Children<'a> {
        let key = if path.is_empty() { "" } else { group.header.text };
        if group.is_whole {
            self.salvage.whole.insert(key);
        }
        let mut children = Children::default();
        for Line { name, meaning } in group.lines {
            let place = Place { unit: self.unit, offset: name.offset };
            below(path, name.text, |path| {
                let node = match (meaning, children.get(name.text)) {
                    (Meaning::Leaf(pmid), Some(Node::Leaf(first))) if first.pmid == pmid => return,
                    (Meaning::Subgroup, Some(Node::Group(_))) => return,
                    (Meaning::Leaf(pmid), None) => {
                        Some(Node::Leaf(Leaf { unit: self.unit, offset: name.offset, pmid }))
                    }
                    (Meaning::Subgroup, None) => match self.unlinked.remove(path.as_str()) {
                        Some(below) if below.is_whole => {
                            Some(Node::group(place, self.link(below, path)))
                        }
                        Some(_) => None,
                        None => {
                            self.with_undefined.insert(key);
                            None
                        }
                    },
                    _ => None,
                };
                if meaning == Meaning::Guessed {
                    self.salvage.guessed.insert(path.clone());
                }
                if node.is_none() {
                    self.salvage.doubtful.insert(path.clone());
                }
                // An empty group keeps the name's place.
                let node = node.unwrap_or_else(|| Node::group(place, Children::default()));
                children.set(Named::new(name.text, node));
            });
        }
        children
    }

    /// Hangs a whole group that no whole parent lists where its header says.
    fn adopt(&mut self, header: Word<'a>) {
        let Some(group) = self.unlinked.remove(header.text) else { return };
        let step = self.salvage.first_step_outside(header.text);
        let parent = step.rsplit_once('.').map_or("", |(parent, _)| parent);
        let is_below_damage = !self.salvage.whole.contains(parent)
            || (step != header.text && self.salvage.doubtful.contains(step));
        // Where the parent lists a group that is not there, this may be that one, misspelled.
        let has_lost_its_listing = step == header.text && !self.with_undefined.contains(parent);
        // A header that is not whole is a piece of the damage before it.
        if !is_below_damage && group.is_header_whole {
            self.salvage.doubtful.insert(header.text.to_owned());
        }
        let is_trusted =
            group.is_whole && group.is_header_whole && !header.text.starts_with("root.");
        if !is_trusted || !(is_below_damage || has_lost_its_listing) {
            return;
        }
        let children = self.link(group, &mut header.text.to_owned());
        let mut at = &mut self.salvage.input.namespace.root;
        for name in header.split('.') {
            let place = Place { unit: self.unit, offset: name.offset };
            let position = at.children.position(name.text).unwrap_or_else(|| {
                at.children.push(Named::new(name.text, Node::group(place, Children::default())));
                at.children.len() - 1
            });
            match at.children.at(position) {
                Node::Group(group) => at = group,
                Node::Leaf(_) => return,
            }
        }
        children.into_list().into_iter().for_each(|child| at.children.set(child));
    }
}
