//! Changes since an older namespace that would break archives and dashboards.

use std::collections::HashMap;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Rule, Span};
use pmns_tree::{Change, Leaf, Metric, Namespace, Pmid};

use super::changed_descriptor::CHANGED_DESCRIPTOR;
use super::rewrite_advice;
use super::rewrite_advice::Misspellings;
use crate::history::model::pair::Pair;
use crate::rules::candidate::{About, Candidates};

pmns_syntax::rules! {
    REMOVED_NAME = "removed-name", Error, History {
        why: "A metric of the older namespace is gone, so dashboards and logger configurations \
              that name it break.",
        bad: Command("echo 'load 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -"),
        good: Command(
            "echo 'up 400:0:1 load 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -",
        ),
    }
    RENUMBERED_NAME = "renumbered-name", Error, History {
        why: "A metric has another PMID than before, so old and new archives cannot be read \
              together.",
        bad: Command("echo 'up 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -"),
        good: Command("echo 'up 400:0:1' | pmnscheck --against <(echo 'up 400:0:1') -"),
    }
    REUSED_PMID = "reused-pmid", Error, History {
        why: "A PMID has lost all its old names and has a new one, so it means one thing in old \
              archives and another in new ones. The loss of the old name is reported too.",
        bad: Command(
            "echo 'load 400:0:1' | pmnscheck --allow removed-name --against <(echo 'up 400:0:1') -",
        ),
        good: Command(
            "echo 'up 400:0:1 uptime 400:0:1' | pmnscheck --against <(echo 'up 400:0:1') -",
        ),
    }
    LEAF_TURNED_GROUP = "leaf-turned-group", Error, History {
        why: "A metric's name is now that of a group, so what fetched one value gets several or \
              none.",
        bad: Command(
            "echo 'disk { total 400:0:1 }' | pmnscheck --against <(echo 'disk 400:0:1') -",
        ),
        good: Command("echo 'disk 400:0:1' | pmnscheck --against <(echo 'disk 400:0:1') -"),
    }
}

pub(crate) fn check(pair: &Pair<'_, '_>, candidates: &mut Candidates) {
    let Pair { old, new, changes, .. } = pair;
    let Some(start) = new.subject.start() else { return };
    let vacated = vacated_pmids(&old.namespace, &new.namespace, changes);
    let heirs: HashMap<_, _> =
        changes.iter().filter_map(as_added).map(|it| (it.leaf.pmid(), it)).collect();
    let mut misspellings = Misspellings::of(pair);
    for change in changes {
        let (was, rule) = match change {
            Change::Removed(was) if new.namespace.get(&was.name).is_some() => {
                (was, LEAF_TURNED_GROUP)
            }
            Change::Removed(was) => (was, REMOVED_NAME),
            Change::Renumbered { old: was, .. } => (was, RENUMBERED_NAME),
            Change::Added(added) => match vacated.get(&added.leaf.pmid()) {
                // A metric that moved below its old name is a leaf turned group.
                Some(was) if !added.name.starts_with(&format!("{}.", was.name)) => {
                    (*was, REUSED_PMID)
                }
                _ => continue,
            },
            _ => continue,
        };
        if !candidates.has_room_for(rule) {
            continue;
        }
        let pmid = was.leaf.pmid();
        let (mut finding, clause) = match change {
            Change::Added(added) => (reused(was, added), None),
            Change::Renumbered { new, .. } => {
                (renumbered(was, *new), Some(format!("pmid -> {}", new.pmid())))
            }
            _ => {
                let heir = heirs.get(&pmid).filter(|_| vacated.contains_key(&pmid));
                (
                    removed(rule, was, &new.namespace, &start),
                    heir.map(|it| format!("name -> {}", it.name)),
                )
            }
        };
        let name = finding.message.clone();
        if let Some(clause) = clause.filter(|_| !pmid.is_dynamic()) {
            finding.help += &format!(
                "; or, if it is meant, put this {}",
                rewrite_advice::rule(&was.name, &clause)
            );
            if let Some(misspelt) = misspellings.rule_for(&was.name) {
                finding = misspelt.point_out(finding);
            }
        }
        let candidate = candidates.add(finding).named(name).about(About::Metric(was.name.clone()));
        candidate.unless_enabled = pair.is_carried_over(was).then_some(CHANGED_DESCRIPTOR);
    }
}

fn as_added<'c, 'a>(change: &'c Change<'a>) -> Option<&'c Metric<'a>> {
    if let Change::Added(metric) = change { Some(metric) } else { None }
}

fn renumbered(old: &Metric<'_>, new: Leaf<'_>) -> Finding {
    let message =
        format!("{} was {} and is now {}", quoted(&old.name), old.leaf.pmid(), new.pmid());
    let help = match old.leaf.pmid().is_dynamic() && !new.pmid().is_dynamic() {
        true => "keep the dynamic root: the names below it are gone with it",
        false => "keep the old PMID: archives that hold both cannot be read together",
    };
    Finding::new(RENUMBERED_NAME, new.place().span(), message, help)
        .and(old.leaf.place().span(), "it was defined here")
}

fn reused(was: &Metric<'_>, added: &Metric<'_>) -> Finding {
    let (pmid, old_name, new_name) = (added.leaf.pmid(), quoted(&was.name), quoted(&added.name));
    let message = format!("PMID {pmid} was {old_name} and is now {new_name}");
    let help = "give a new metric a PMID that was never used; to rename one, keep the old name \
                as an alias";
    Finding::new(REUSED_PMID, added.leaf.place().span(), message, help)
        .and(was.leaf.place().span(), "it was used here")
}

/// The PMIDs that none of their old names has any longer, each with one of those names.
fn vacated_pmids<'c, 'a>(
    old: &Namespace<'a>,
    new: &Namespace<'a>,
    changes: &'c [Change<'a>],
) -> HashMap<Pmid, &'c Metric<'a>> {
    let mut vacated = HashMap::new();
    for change in changes {
        if let Change::Removed(metric) | Change::Renumbered { old: metric, .. } = change {
            vacated.entry(metric.leaf.pmid()).or_insert(metric);
        }
    }
    old.for_each_metric(|name, leaf| {
        if leaf.pmid().is_dynamic() || new.pmid(name) == Some(leaf.pmid()) {
            vacated.remove(&leaf.pmid());
        }
    });
    vacated
}

/// The finding goes to the new file, which is the one to fix: to the nearest name that is left.
fn removed(rule: Rule, metric: &Metric<'_>, new: &Namespace<'_>, start: &Span) -> Finding {
    let mut paths =
        std::iter::successors(Some(metric.name.as_str()), |path| Some(path.rsplit_once('.')?.0));
    let span = paths
        .find_map(|path| new.get(path)?.place())
        .map_or_else(|| start.clone(), |place| place.span());
    let (name, pmid) = (quoted(&metric.name), metric.leaf.pmid());
    let (message, help) = if rule == LEAF_TURNED_GROUP {
        (
            format!("{name} was the metric {pmid} and is now a group"),
            "keep the metric, and give the group another name",
        )
    } else {
        (
            format!("{name} ({pmid}) was removed"),
            "put it back; if it was renamed, keep the old name as an alias",
        )
    };
    Finding::new(rule, span, message, help).and(metric.leaf.place().span(), "it was defined here")
}
