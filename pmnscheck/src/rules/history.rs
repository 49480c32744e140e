//! Changes since an older namespace that would break archives and dashboards.

use std::collections::HashMap;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Span};
use pmns_tree::{Change, Leaf, Metric, Namespace, Pmid};

use super::{Claim, Claims};
use crate::model::Pair;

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

pub(super) fn check(Pair { old, new, changes, .. }: &Pair<'_, '_>, claims: &mut Claims) {
    let Some(start) = new.subject.start() else { return };
    let vacated = vacated_pmids(&old.namespace, &new.namespace, changes);
    let mut findings = claims.new_list();
    for change in changes {
        match change {
            Change::Removed(metric) => {
                report_removed(metric, &new.namespace, &start, &mut findings)
            }
            Change::Renumbered { old, new } => {
                findings.add(RENUMBERED_NAME, |_| renumbered(old, *new));
            }
            Change::Added(added) => {
                // A metric that moved below its old name is a leaf turned group.
                let was = vacated.get(&added.leaf.pmid());
                if let Some(was) =
                    was.filter(|was| !added.name.starts_with(&format!("{}.", was.name)))
                {
                    findings.add(REUSED_PMID, |_| reused(was, added));
                }
            }
            _ => {}
        }
    }
    claims.add_all(findings).iter_mut().for_each(Claim::named_by_message);
}

fn renumbered(old: &Metric<'_>, new: Leaf<'_>) -> Finding {
    let message =
        format!("{} was {} and is now {}", quoted(&old.name), old.leaf.pmid(), new.pmid());
    let help = "keep the old PMID: archives that hold both cannot be read together";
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
fn report_removed(metric: &Metric<'_>, new: &Namespace<'_>, start: &Span, findings: &mut Findings) {
    let is_group = new.get(&metric.name).is_some();
    findings.add(if is_group { LEAF_TURNED_GROUP } else { REMOVED_NAME }, |rule| {
        let mut paths = std::iter::successors(Some(metric.name.as_str()), |path| {
            Some(path.rsplit_once('.')?.0)
        });
        let span = paths
            .find_map(|path| new.get(path)?.place())
            .map_or_else(|| start.clone(), |place| place.span());
        let (name, pmid) = (quoted(&metric.name), metric.leaf.pmid());
        let (message, help) = if is_group {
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
        Finding::new(rule, span, message, help)
            .and(metric.leaf.place().span(), "it was defined here")
    });
}
