//! Merges one namespace into another, ordering the names as PCP does.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use crate::children::Named;
use crate::namespace::{Node, with_component};
use crate::{Group, Leaf, Metric, Namespace, Place};

pmns_syntax::rules! {
    CONFLICTING_PMID = "conflicting-pmid", Forgiven, Comparisons {
        why: "Two files give the same metric name different PMIDs. A merge keeps the PMID from \
              the file that is merged first, and drops the other.",
        bad: Command("pmnscheck <(echo 'up 400:0:1') <(echo 'up 401:0:1')"),
        good: Command("pmnscheck <(echo 'up 400:0:1') <(echo 'up 400:0:1')"),
    }
    LEAF_AGAINST_GROUP = "leaf-against-group", Forgiven, Comparisons {
        why: "A name is a metric in one file and a group in another. A merge keeps the group and \
              drops the metric.",
        bad: Command("pmnscheck <(echo 'disk 400:0:1') <(echo 'disk { reads 401:0:0 }')"),
        good: Command("pmnscheck <(echo 'disks 400:0:1') <(echo 'disk { reads 401:0:0 }')"),
    }
}

/// A name that two merged namespaces define differently, as returned by [`Namespace::merge`].
///
/// Either the name has two different PMIDs, or it is a metric in one namespace and a group in the
/// other.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Conflict<'a> {
    /// The metric that the merge dropped.
    pub lost: Metric<'a>,
    /// The leaf that was kept under this name, or `None` if a group was kept.
    pub kept: Option<Leaf<'a>>,
    /// The source location of the leaf or group that was kept.
    pub(crate) kept_place: Option<Place<'a>>,
}

impl Conflict<'_> {
    /// Returns the rule that [`Conflict::finding`] reports, without building the finding.
    pub fn rule(&self) -> pmns_syntax::Rule {
        if self.kept.is_some() { CONFLICTING_PMID } else { LEAF_AGAINST_GROUP }
    }

    /// Returns a finding that describes the conflict and points to both definitions.
    pub fn finding(&self) -> Finding {
        let (name, lost) = (quoted(&self.lost.name), self.lost.leaf.pmid());
        let (message, help, label) = match self.kept.map(Leaf::pmid) {
            Some(kept) => (
                format!("{name} has two PMIDs: {kept} is kept and {lost} is dropped"),
                "use the same PMID in both places, or remove the outdated entry",
                format!("{kept} is given here"),
            ),
            None => (
                format!(
                    "{name} is both a metric and a group: the group is kept and PMID {lost} is \
                     dropped"
                ),
                "rename the metric or the group, or remove whichever is outdated",
                "the group is listed here".to_owned(),
            ),
        };
        let finding = Finding::new(self.rule(), self.lost.leaf.place().span(), message, help)
            .with_full_name(&self.lost.name)
            .with_metric(&self.lost.name)
            .with_pmid(lost)
            .and(self.kept_place.map(Place::span), label);
        match self.kept {
            Some(kept) => finding.with_other_pmid(kept.pmid()),
            None => finding,
        }
    }
}

impl<'a> Namespace<'a> {
    /// Merges the names of `later` into this namespace, and returns the conflicts.
    ///
    /// In each group, new leaves are appended first, followed by new subgroups.
    ///
    /// If a name has two different PMIDs, the PMID in `self` is kept. If a name is a leaf in one
    /// namespace and a group in the other, the group is kept. Both cases produce a [`Conflict`].
    ///
    /// The running time depends only on the size of `later`.
    #[must_use = "each conflict is a PMID that was dropped"]
    pub fn merge(&mut self, later: Namespace<'a>) -> Vec<Conflict<'a>> {
        let mut conflicts = Vec::new();
        merge_group(&mut self.root, later.root, &mut String::new(), &mut conflicts);
        conflicts
    }
}

fn merge_group<'a>(
    into: &mut Group<'a>,
    later: Group<'a>,
    path: &mut String,
    conflicts: &mut Vec<Conflict<'a>>,
) {
    let (mut new_leaves, mut subgroups) = (later.children.into_list(), Vec::new());
    new_leaves.retain_mut(|child| {
        let position = into.children.position_of(child);
        let leaf = match &mut child.node {
            Node::Leaf(leaf) => *leaf,
            Node::Group(group) => {
                if group.has_leaves() {
                    let group = Group { children: std::mem::take(&mut group.children), ..**group };
                    subgroups.push(Subgroup { name: child.name(), group, position });
                }
                return false;
            }
        };
        let Some(earlier) = position.map(|position| into.children.at(position)) else {
            return true;
        };
        match earlier.as_child() {
            // An empty group is only a placeholder, so the leaf replaces it without a conflict.
            None => *earlier = Node::Leaf(leaf),
            Some(kept) if kept.leaf().map(Leaf::pmid) == Some(leaf.pmid) => {}
            Some(kept) => {
                let lost =
                    Metric { name: with_component(path, child.name(), |path| path.clone()), leaf };
                conflicts.push(Conflict { lost, kept: kept.leaf(), kept_place: kept.place() });
            }
        }
        false
    });
    let new_groups = subgroups.iter().filter(|subgroup| subgroup.position.is_none()).count();
    into.children.reserve(new_leaves.len() + new_groups);
    new_leaves.into_iter().for_each(|leaf| into.children.push(leaf));

    for Subgroup { name, mut group, position } in subgroups {
        with_component(path, name, |path| {
            match position.map(|position| into.children.at(position)) {
                Some(Node::Group(earlier)) => merge_group(earlier, group, path, conflicts),
                Some(earlier @ &mut Node::Leaf(leaf)) => {
                    let lost = Metric { name: path.clone(), leaf };
                    conflicts.push(Conflict { lost, kept: None, kept_place: group.place });
                    put_leaves_first(&mut group);
                    *earlier = Node::Group(Box::new(group));
                }
                None => {
                    put_leaves_first(&mut group);
                    into.children.push(Named::new(name, Node::Group(Box::new(group))));
                }
            }
        });
    }
}

/// A subgroup of the later namespace, set aside until its sibling leaves have been merged.
struct Subgroup<'a> {
    name: &'a str,
    group: Group<'a>,
    /// The position of this name in the earlier group, if the name exists there.
    position: Option<usize>,
}

/// Reorders a new subtree in place, into the order that merging it name by name would produce.
fn put_leaves_first(group: &mut Group<'_>) {
    let is_group = |child: &Named<'_>| matches!(child.node, Node::Group(_));
    if !group.children.iter().any(is_group) {
        return;
    }
    group.children.rearrange(|list| {
        list.retain(|child| child.node.as_child().is_some());
        list.sort_by_key(is_group);
    });
    for child in group.children.iter_mut() {
        if let Node::Group(subgroup) = &mut child.node {
            put_leaves_first(subgroup);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{flat, tree};

    fn merged(inputs: &[&str]) -> (String, Vec<String>) {
        let mut namespace = tree(inputs[0]);
        let conflicts = inputs[1..].iter().flat_map(|later| namespace.merge(tree(later)));
        let lost = conflicts
            .map(|conflict| format!("{} {}", conflict.lost.name, conflict.lost.leaf.pmid()))
            .collect();
        (flat(&namespace), lost)
    }

    #[test]
    fn later_leaves_come_before_later_groups_at_every_level() {
        let later = "root { g z 1:1:9 } g { h y 1:1:8 } g.h { x 1:1:7 }";
        assert_eq!(merged(&[later]).0, later);
        assert_eq!(
            merged(&["root { }", later]).0,
            "root { z 1:1:9 g } g { y 1:1:8 h } g.h { x 1:1:7 }"
        );
    }

    #[test]
    fn keeps_the_earlier_pmid() {
        let (text, lost) = merged(&["g { a 1:1:1 b 1:1:2 }", "g { b 1:1:2 a 2:*:* }"]);
        assert_eq!(
            (text.as_str(), lost),
            ("root { g } g { a 1:1:1 b 1:1:2 }", vec!["g.a 2.*.*".into()])
        );
    }

    #[test]
    fn group_wins_over_leaf_and_takes_the_earlier_position() {
        let expected = ("root { a z 1:1:9 } a { b 1:1:2 }".to_owned(), vec!["a 1.1.1".to_owned()]);
        assert_eq!(merged(&["a 1:1:1 z 1:1:9", "a { b 1:1:2 }"]), expected);
        assert_eq!(merged(&["a { b 1:1:2 }", "a 1:1:1 z 1:1:9"]), expected);
    }

    #[test]
    fn empty_group_is_a_placeholder_only_in_the_first_input_and_never_conflicts() {
        let (empty, filled) = ("root { e z 1:1:9 } e { }", "e { x 1:1:1 }");
        assert_eq!(merged(&[empty, filled]).0, "root { e z 1:1:9 } e { x 1:1:1 }");
        assert_eq!(
            merged(&["root { }", empty, "y 1:1:8", filled]).0,
            "root { z 1:1:9 y 1:1:8 e } e { x 1:1:1 }"
        );
        assert_eq!(merged(&[empty, "e 1:1:1"]), ("root { e 1:1:1 z 1:1:9 }".into(), vec![]));
        assert_eq!(merged(&["e 1:1:1", empty]), ("root { e 1:1:1 z 1:1:9 }".into(), vec![]));
    }
}
