//! The tree, and ways to look into it.

use std::fmt;

use pmns_syntax::{Span, Unit, Word};

use crate::children::Children;
use crate::{Pmid, suggest};

/// Where a name was written.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub(crate) unit: &'a Unit,
    pub(crate) offset: u32,
}

impl<'a> Place<'a> {
    /// The input that holds the name.
    pub fn unit(self) -> &'a Unit {
        self.unit
    }

    /// The name within the input's preprocessed text.
    pub fn word(self) -> Word<'a> {
        self.unit.word_at(self.offset)
    }

    /// The name within the user's file.
    pub fn span(self) -> Span {
        self.unit.span(self.word())
    }

    /// Whether both places are in one input, its includes counted in.
    pub fn is_in_same_input(self, other: Place<'_>) -> bool {
        std::ptr::eq(self.unit, other.unit)
    }
}

impl fmt::Debug for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.span(), f)
    }
}

/// A name with a PMID.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    // A `Place` in here would be padded, and make every node half as large again.
    pub(crate) unit: &'a Unit,
    pub(crate) offset: u32,
    pub(crate) pmid: Pmid,
}

impl<'a> Leaf<'a> {
    /// Its identifier.
    pub fn pmid(self) -> Pmid {
        self.pmid
    }

    /// Where the number of its item was written; none if a macro gave it.
    #[doc(hidden)]
    pub fn item_span(self) -> Option<Span> {
        let (text, start) = (self.unit.text(), self.offset as usize);
        let colon = start + text[start..].match_indices(':').nth(1)?.0;
        let item = text.len() - text[colon + 1..].trim_start().len();
        self.unit.written(self.unit.word_at(item.try_into().ok()?))
    }

    /// Where its name was written.
    pub fn place(self) -> Place<'a> {
        Place { unit: self.unit, offset: self.offset }
    }
}

impl fmt::Debug for Leaf<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:?}", self.pmid, self.place())
    }
}

/// A leaf with its full name.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Metric<'a> {
    /// The dotted name.
    pub name: String,
    /// The PMID and its place.
    pub leaf: Leaf<'a>,
}

impl<'a> Metric<'a> {
    /// The metric's PMID.
    pub fn pmid(&self) -> Pmid {
        self.leaf.pmid
    }

    #[doc(hidden)]
    pub fn new(name: &str, leaf: Leaf<'a>) -> Self {
        Self { name: name.to_owned(), leaf }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Node<'a> {
    Leaf(Leaf<'a>),
    Group(Box<Group<'a>>),
}

/// A name with names below it.
///
/// No path is longer than a line of PCP's, so trees are shallow enough to recurse over.
#[derive(Debug, Clone)]
pub struct Group<'a> {
    pub(crate) children: Children<'a>,
    /// Where its parent lists it. The root has no such place.
    pub(crate) place: Option<Place<'a>>,
}

/// What a name stands for.
#[derive(Debug, Clone, Copy)]
pub enum Child<'t, 'a> {
    /// A metric, or the root of a dynamic subtree.
    Leaf(Leaf<'a>),
    /// More names.
    Group(&'t Group<'a>),
}

impl<'a> Node<'a> {
    pub(crate) fn group(place: Place<'a>, children: Children<'a>) -> Self {
        Node::Group(Box::new(Group { children, place: Some(place) }))
    }

    pub(crate) fn place(&self) -> Option<Place<'a>> {
        match self {
            Node::Leaf(leaf) => Some(leaf.place()),
            Node::Group(group) => group.place,
        }
    }

    /// None for a group with no leaf below it, which only holds a place for a later input to fill.
    pub(crate) fn as_child(&self) -> Option<Child<'_, 'a>> {
        match self {
            Node::Leaf(leaf) => Some(Child::Leaf(*leaf)),
            Node::Group(group) => group.has_leaves().then_some(Child::Group(group)),
        }
    }
}

impl<'a> Child<'_, 'a> {
    /// The leaf; none for a group.
    pub fn leaf(self) -> Option<Leaf<'a>> {
        match self {
            Child::Leaf(leaf) => Some(leaf),
            Child::Group(_) => None,
        }
    }

    /// Where the name was written; none for the root.
    pub fn place(self) -> Option<Place<'a>> {
        match self {
            Child::Leaf(leaf) => Some(leaf.place()),
            Child::Group(group) => group.place,
        }
    }

    /// Visits each leaf at or below this child, whose own full name is `path`, in tree order.
    pub fn for_each_metric(self, path: &str, mut visit: impl FnMut(&str, Leaf<'a>)) {
        self.walk(&mut path.to_owned(), &mut visit);
    }

    pub(crate) fn walk(self, path: &mut String, visit: &mut impl FnMut(&str, Leaf<'a>)) {
        match self {
            Child::Leaf(leaf) => visit(path, leaf),
            Child::Group(group) => {
                for (name, child) in group.children() {
                    below(path, name, |path| child.walk(path, visit));
                }
            }
        }
    }
}

impl<'a> Group<'a> {
    /// The names directly below, in order. Groups that hold no leaf are left out.
    pub fn children(&self) -> impl Iterator<Item = (&'a str, Child<'_, 'a>)> {
        self.children.iter().filter_map(|it| Some((it.name(), it.node.as_child()?)))
    }

    /// What `name` stands for in this group.
    pub fn child(&self, name: &str) -> Option<Child<'_, 'a>> {
        self.children.get(name)?.as_child()
    }

    /// How many leaves there are below it.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        let leaves =
            |node: &Node<'_>| if let Node::Group(group) = node { group.count() } else { 1 };
        self.children.iter().map(|it| leaves(&it.node)).sum()
    }

    /// Whether `wanted` accepts any leaf below it.
    #[doc(hidden)]
    pub fn any_leaf(&self, wanted: &mut impl FnMut(Leaf<'a>) -> bool) -> bool {
        self.children.iter().any(|it| match &it.node {
            Node::Leaf(leaf) => wanted(*leaf),
            Node::Group(group) => group.any_leaf(wanted),
        })
    }

    /// Visits each leaf below this group, without building its name.
    #[doc(hidden)]
    pub fn for_each_leaf(&self, visit: &mut impl FnMut(Leaf<'a>)) {
        for child in self.children.iter() {
            match &child.node {
                Node::Leaf(leaf) => visit(*leaf),
                Node::Group(group) => group.for_each_leaf(visit),
            }
        }
    }

    pub(crate) fn has_leaves(&self) -> bool {
        self.any_leaf(&mut |_| true)
    }
}

/// Runs `work` with `name` appended to `path`.
pub(crate) fn below<T>(path: &mut String, name: &str, work: impl FnOnce(&mut String) -> T) -> T {
    let length = path.len();
    if length > 0 {
        path.push('.');
    }
    path.push_str(name);
    let result = work(path);
    path.truncate(length);
    result
}

/// A tree of metric names and their PMIDs. Displays as a PMNS file.
///
/// Get one from [`Namespace::parse`]. It borrows its names from the [`Unit`]s that it was parsed
/// from, so keep those alive for as long as the namespace.
///
/// Two namespaces are equal if they have the same names with the same PMIDs, in any order.
#[derive(Debug, Clone)]
pub struct Namespace<'a> {
    pub(crate) root: Group<'a>,
}

impl Default for Namespace<'_> {
    fn default() -> Self {
        Self { root: Group { children: Children::default(), place: None } }
    }
}

impl<'a> Namespace<'a> {
    /// The top-level names.
    pub fn root(&self) -> &Group<'a> {
        &self.root
    }

    /// What the dotted `path` stands for.
    pub fn get(&self, path: &str) -> Option<Child<'_, 'a>> {
        self.nodes_along(path).nth(path.matches('.').count())?.as_child()
    }

    /// The PMID of the metric `name`; none for a group or an unknown name.
    pub fn pmid(&self, name: &str) -> Option<Pmid> {
        match self.nodes_along(name).nth(name.matches('.').count())? {
            Node::Leaf(leaf) => Some(leaf.pmid()),
            Node::Group(_) => None,
        }
    }

    /// The leaf that stands where `path` would need a group, such as a dynamic root.
    #[doc(hidden)]
    pub fn leaf_above(&self, path: &str) -> Option<Leaf<'a>> {
        self.nodes_along(path.rsplit_once('.')?.0)
            .find_map(|it| if let Node::Leaf(leaf) = it { Some(*leaf) } else { None })
    }

    /// The node of each part of `path`, as far as there is one. It does not ask whether a group
    /// has a leaf, which takes a search if many of its entries are faulty.
    fn nodes_along(&self, path: &str) -> impl Iterator<Item = &Node<'a>> {
        path.split('.').scan(Some(&self.root), |group, name| {
            let node = group.take()?.children.get(name)?;
            if let Node::Group(below) = node {
                *group = Some(below);
            }
            Some(node)
        })
    }

    /// Visits the same metrics as [`Namespace::iter`], without allocating a name for each.
    pub fn for_each_metric(&self, visit: impl FnMut(&str, Leaf<'a>)) {
        Child::Group(&self.root).for_each_metric("", visit);
    }

    /// How many leaves there are.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.root.count()
    }

    /// Suggests an existing path for the misspelt `path`, or returns `None` if no path is close.
    pub fn near(&self, path: &str) -> Option<String> {
        let mut at = Child::Group(&self.root);
        let mut mended = Vec::new();
        let path = path.strip_prefix("root.").unwrap_or(path).trim_matches('.');
        for name in path.split('.') {
            let Child::Group(group) = at else { return None };
            let name = match group.child(name) {
                Some(_) => name,
                None => {
                    let listed = group.children.iter().take(suggest::MAX_CANDIDATES);
                    suggest::nearest(
                        name,
                        listed.filter(|it| it.node.as_child().is_some()).map(|it| it.name()),
                    )?
                }
            };
            at = group.child(name)?;
            mended.push(name);
        }
        Some(mended.join("."))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::tree;

    #[test]
    fn names_are_found_and_mended() {
        let namespace = tree("root { disk up 1:1:1 e } disk { reads 1:1:2 } e { }");
        assert_eq!(namespace.pmid("disk.reads").unwrap().to_string(), "1.1.2");
        assert_eq!(namespace.pmid("disk"), None);
        assert!(
            ["", "e", "up.x", "disk.", "root"].iter().all(|path| namespace.get(path).is_none())
        );
        assert_eq!(namespace.near("dsik.Reads").as_deref(), Some("disk.reads"));
        assert_eq!(namespace.near("root.disk.").as_deref(), Some("disk"));
        assert_eq!(namespace.near("memory"), None);

        let mut names = Vec::new();
        namespace.for_each_metric(|name, leaf| names.push(format!("{name} {}", leaf.pmid())));
        assert_eq!(names, ["disk.reads 1.1.2", "up 1.1.1"]);
    }
}
