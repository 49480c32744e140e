//! Merges one namespace into another, in PCP's order.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use crate::children::Named;
use crate::namespace::{Node, below};
use crate::{Group, Leaf, Metric, Namespace, Place};

pmns_syntax::rules! {
    CONFLICTING_PMID = "conflicting-pmid", Forgiven, Comparisons {
        why: "Two files give one name different PMIDs. A merge keeps the earlier and drops the \
              other.",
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

/// A name that two inputs disagree about.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Conflict<'a> {
    /// The name, with the PMID that the merge dropped.
    pub lost: Metric<'a>,
    /// The leaf that has the name now; none if a group has it.
    pub kept: Option<Leaf<'a>>,
    /// Where the leaf or group that has the name was written.
    kept_place: Option<Place<'a>>,
}

impl Conflict<'_> {
    /// The rule that [`Conflict::finding`] has.
    pub fn rule(&self) -> pmns_syntax::Rule {
        if self.kept.is_some() { CONFLICTING_PMID } else { LEAF_AGAINST_GROUP }
    }

    /// The conflict, shown at both its places.
    pub fn finding(&self) -> Finding {
        let (name, lost) = (quoted(&self.lost.name), self.lost.leaf.pmid());
        let (message, help, label) = match self.kept.map(Leaf::pmid) {
            Some(kept) => (
                format!("{name} has two PMIDs: {kept} stays and {lost} is dropped"),
                "give it the same PMID in both places, or remove the one that is out of date",
                format!("{kept} is given here"),
            ),
            None => (
                format!(
                    "{name} is both a metric and a group: the group stays and PMID \
                         {lost} is dropped"
                ),
                "rename one of the two, or remove the one that is out of date",
                "the group is listed here".to_owned(),
            ),
        };
        Finding::new(self.rule(), self.lost.leaf.place().span(), message, help)
            .and(self.kept_place.map(Place::span), label)
    }
}

impl<'a> Namespace<'a> {
    /// Adds the names of `later`: to each group first its new leaves, then its subgroups.
    ///
    /// Of two PMIDs for a name the earlier stays; of a leaf and a group, the group.
    /// The time taken depends on the size of `later` alone.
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
            // An empty group only holds the place.
            None => *earlier = Node::Leaf(leaf),
            Some(kept) if kept.leaf().map(Leaf::pmid) == Some(leaf.pmid) => {}
            Some(kept) => {
                let lost = Metric { name: below(path, child.name(), |path| path.clone()), leaf };
                conflicts.push(Conflict { lost, kept: kept.leaf(), kept_place: kept.place() });
            }
        }
        false
    });
    let new_groups = subgroups.iter().filter(|subgroup| subgroup.position.is_none()).count();
    into.children.reserve(new_leaves.len() + new_groups);
    new_leaves.into_iter().for_each(|leaf| into.children.push(leaf));

    for Subgroup { name, mut group, position } in subgroups {
        below(path, name, |path| match position.map(|position| into.children.at(position)) {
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
        });
    }
}

/// A subgroup of the later namespace. It waits until the leaves beside it are merged.
struct Subgroup<'a> {
    name: &'a str,
    group: Group<'a>,
    /// Where the earlier group has this name.
    position: Option<usize>,
}

/// Gives a new subtree the order that merging it name by name would, without copying it.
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
    fn the_earlier_pmid_stays() {
        let (text, lost) = merged(&["g { a 1:1:1 b 1:1:2 }", "g { b 1:1:2 a 2:*:* }"]);
        assert_eq!(
            (text.as_str(), lost),
            ("root { g } g { a 1:1:1 b 1:1:2 }", vec!["g.a 2.*.*".into()])
        );
    }

    #[test]
    fn a_group_beats_a_leaf_in_the_earlier_place() {
        let expected = ("root { a z 1:1:9 } a { b 1:1:2 }".to_owned(), vec!["a 1.1.1".to_owned()]);
        assert_eq!(merged(&["a 1:1:1 z 1:1:9", "a { b 1:1:2 }"]), expected);
        assert_eq!(merged(&["a { b 1:1:2 }", "a 1:1:1 z 1:1:9"]), expected);
    }

    #[test]
    fn an_empty_group_holds_a_place_only_in_the_first_input_and_beats_nothing() {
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
