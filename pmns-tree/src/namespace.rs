//! The namespace tree and its lookup methods.

use std::fmt;

use pmns_syntax::{Span, Unit, Word};

use crate::children::Children;
use crate::{Pmid, suggest};

/// The source location of a name.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub(crate) unit: &'a Unit,
    pub(crate) offset: u32,
}

impl<'a> Place<'a> {
    /// Returns the preprocessed input that contains the name.
    pub fn unit(self) -> &'a Unit {
        self.unit
    }

    /// Returns the name and its offset in the preprocessed text.
    pub fn word(self) -> Word<'a> {
        self.unit.word_at(self.offset)
    }

    /// Returns the location of the name in the original source file.
    pub fn span(self) -> Span {
        self.unit.span(self.word())
    }

    /// True if both places are in the same [`Unit`], which covers a file and all the files that it
    /// includes.
    pub fn is_in_same_input(self, other: Place<'_>) -> bool {
        std::ptr::eq(self.unit, other.unit)
    }
}

impl fmt::Debug for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.span(), f)
    }
}

/// A leaf of the namespace tree: a metric, or the root of a dynamic subtree.
///
/// A leaf has a PMID and a source location. [`Metric`] pairs a leaf with its full name.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    // These are the fields of a `Place`, inlined. A nested `Place` would be padded, making every
    // node 50% larger.
    pub(crate) unit: &'a Unit,
    pub(crate) offset: u32,
    pub(crate) pmid: Pmid,
}

impl<'a> Leaf<'a> {
    /// Returns the leaf's PMID.
    pub fn pmid(self) -> Pmid {
        self.pmid
    }

    /// Returns the location of the PMID's item number, or `None` if the number came from a macro.
    #[doc(hidden)]
    pub fn item_span(self) -> Option<Span> {
        let (text, start) = (self.unit.text(), self.offset as usize);
        let colon = start + text[start..].match_indices(':').nth(1)?.0;
        let item = text.len() - text[colon + 1..].trim_start().len();
        self.unit.written(self.unit.word_at(item.try_into().ok()?))
    }

    /// Returns the source location of the leaf's name.
    pub fn place(self) -> Place<'a> {
        Place { unit: self.unit, offset: self.offset }
    }
}

impl fmt::Debug for Leaf<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:?}", self.pmid, self.place())
    }
}

/// A [`Leaf`] together with its full name.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Metric<'a> {
    /// The full dotted name, such as `disk.dev.read`.
    pub name: String,
    /// The metric's PMID and source location.
    pub leaf: Leaf<'a>,
}

impl<'a> Metric<'a> {
    /// Returns the metric's PMID.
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

/// A non-leaf node of the namespace tree, which contains leaves and other groups.
///
/// A group's path must fit in PCP's maximum line length, so a tree is always shallow enough to
/// traverse recursively.
#[derive(Debug, Clone)]
pub struct Group<'a> {
    pub(crate) children: Children<'a>,
    /// The location of this group's entry in its parent, or `None` for the root.
    pub(crate) place: Option<Place<'a>>,
}

/// A node of the namespace tree, as returned by a lookup: either a leaf or a group.
///
/// `'t` is the borrow of the tree, and `'a` is the borrow of the [`Unit`]s that the tree was parsed
/// from.
#[derive(Debug, Clone, Copy)]
pub enum Child<'t, 'a> {
    /// A metric, or the root of a dynamic subtree.
    Leaf(Leaf<'a>),
    /// A group, which contains further names.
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

    /// Returns the public view of this node, or `None` for a group with no leaves below it. Such a
    /// group is only a placeholder that keeps its position in case a later input fills it.
    pub(crate) fn as_child(&self) -> Option<Child<'_, 'a>> {
        match self {
            Node::Leaf(leaf) => Some(Child::Leaf(*leaf)),
            Node::Group(group) => group.has_leaves().then_some(Child::Group(group)),
        }
    }
}

impl<'a> Child<'_, 'a> {
    /// Returns the leaf, or `None` if this is a group.
    pub fn leaf(self) -> Option<Leaf<'a>> {
        match self {
            Child::Leaf(leaf) => Some(leaf),
            Child::Group(_) => None,
        }
    }

    /// Returns the source location of the name, or `None` for the root group.
    ///
    /// For a group, this is its entry in the parent group, not the header of its definition.
    pub fn place(self) -> Option<Place<'a>> {
        match self {
            Child::Leaf(leaf) => Some(leaf.place()),
            Child::Group(group) => group.place,
        }
    }

    /// Calls `visit` with the full name of each leaf at or below this node, depth first.
    ///
    /// `path` is the full name of this node, and is the prefix of every name that `visit` receives.
    pub fn for_each_metric(self, path: &str, mut visit: impl FnMut(&str, Leaf<'a>)) {
        self.walk(&mut path.to_owned(), &mut visit);
    }

    pub(crate) fn walk(self, path: &mut String, visit: &mut impl FnMut(&str, Leaf<'a>)) {
        match self {
            Child::Leaf(leaf) => visit(path, leaf),
            Child::Group(group) => {
                for (name, child) in group.children() {
                    with_component(path, name, |path| child.walk(path, visit));
                }
            }
        }
    }
}

impl<'a> Group<'a> {
    /// Returns an iterator over the direct children and their names, in the order that they are
    /// listed.
    ///
    /// Groups with no leaves below them are skipped.
    pub fn children(&self) -> impl Iterator<Item = (&'a str, Child<'_, 'a>)> {
        self.children.iter().filter_map(|child| Some((child.name(), child.node.as_child()?)))
    }

    /// Returns the direct child called `name`, or `None` if there is no such child or it is a group
    /// with no leaves below it.
    pub fn child(&self, name: &str) -> Option<Child<'_, 'a>> {
        self.children.get(name)?.as_child()
    }

    /// Returns the number of leaves below this group, at any depth.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        let leaf_count =
            |node: &Node<'_>| if let Node::Group(group) = node { group.count() } else { 1 };
        self.children.iter().map(|child| leaf_count(&child.node)).sum()
    }

    /// True if `predicate` returns true for any leaf below this group, at any depth.
    #[doc(hidden)]
    pub fn any_leaf(&self, predicate: &mut impl FnMut(Leaf<'a>) -> bool) -> bool {
        self.children.iter().any(|child| match &child.node {
            Node::Leaf(leaf) => predicate(*leaf),
            Node::Group(group) => group.any_leaf(predicate),
        })
    }

    /// Calls `visit` for each leaf below this group, without building the leaf's full name.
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

/// Appends the component `name` to the dotted `path`, calls `work`, and then restores `path`.
pub(crate) fn with_component<T>(
    path: &mut String,
    name: &str,
    work: impl FnOnce(&mut String) -> T,
) -> T {
    let length = path.len();
    if length > 0 {
        path.push('.');
    }
    path.push_str(name);
    let result = work(path);
    path.truncate(length);
    result
}

/// A Performance Metrics Name Space (PMNS): a tree of metric names and their PMIDs.
///
/// Create a namespace with [`Namespace::parse`]. It borrows its names from the [`Unit`]s that it
/// was parsed from, so the units must outlive it. Its `Display` implementation writes a PMNS file.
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
    /// Returns the root group, whose children are the top-level names.
    pub fn root(&self) -> &Group<'a> {
        &self.root
    }

    /// Looks up a leaf or group by its full dotted `path`, such as `disk.dev`.
    ///
    /// Returns `None` if the path does not exist, or names a group with no leaves below it. The
    /// root group has no path; use [`Namespace::root`] to get it.
    pub fn get(&self, path: &str) -> Option<Child<'_, 'a>> {
        self.nodes_along(path).nth(path.matches('.').count())?.as_child()
    }

    /// Returns the PMID of the metric with the full name `name`, or `None` if `name` is a group or
    /// does not exist.
    pub fn pmid(&self, name: &str) -> Option<Pmid> {
        match self.nodes_along(name).nth(name.matches('.').count())? {
            Node::Leaf(leaf) => Some(leaf.pmid()),
            Node::Group(_) => None,
        }
    }

    /// Returns the leaf whose name is a proper ancestor of `path`, if any. For example, this finds
    /// the dynamic root that `path` is below.
    #[doc(hidden)]
    pub fn leaf_above(&self, path: &str) -> Option<Leaf<'a>> {
        self.nodes_along(path.rsplit_once('.')?.0)
            .find_map(|node| if let Node::Leaf(leaf) = node { Some(*leaf) } else { None })
    }

    /// Yields the node for each component of `path`, stopping at the first component that does not
    /// exist.
    ///
    /// Groups with no leaves are included, because checking for a leaf is slow in a group with many
    /// invalid entries.
    fn nodes_along(&self, path: &str) -> impl Iterator<Item = &Node<'a>> {
        path.split('.').scan(Some(&self.root), |group, name| {
            let node = group.take()?.children.get(name)?;
            if let Node::Group(subgroup) = node {
                *group = Some(subgroup);
            }
            Some(node)
        })
    }

    /// Calls `visit` with the full name and leaf of each metric.
    ///
    /// This visits the same metrics as [`Namespace::iter`], but does not allocate a `String` for
    /// each name.
    pub fn for_each_metric(&self, visit: impl FnMut(&str, Leaf<'a>)) {
        Child::Group(&self.root).for_each_metric("", visit);
    }

    /// Returns the number of leaves in the namespace.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.root.count()
    }

    /// Suggests an existing path for the misspelled `path`, or returns `None` if no path is similar
    /// enough.
    pub fn near(&self, path: &str) -> Option<String> {
        let mut current = Child::Group(&self.root);
        let mut corrected = Vec::new();
        let path = path.strip_prefix("root.").unwrap_or(path).trim_matches('.');
        for name in path.split('.') {
            let Child::Group(group) = current else { return None };
            let name = match group.child(name) {
                Some(_) => name,
                None => {
                    let listed = group.children.iter().take(suggest::MAX_CANDIDATES);
                    suggest::nearest(
                        name,
                        listed
                            .filter(|child| child.node.as_child().is_some())
                            .map(|child| child.name()),
                    )?
                }
            };
            current = group.child(name)?;
            corrected.push(name);
        }
        Some(corrected.join("."))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::tree;

    #[test]
    fn looks_up_names_and_suggests_corrections() {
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
