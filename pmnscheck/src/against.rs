//! Changes since an older namespace that would break archives and dashboards.

use std::collections::HashMap;

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Findings, Span};
use pmns_tree::{Change, Metric, Namespace, Pmid};

use crate::rules;

/// `start` is where a finding goes that concerns no name of `new`.
pub(crate) fn check<'a>(
    old: &Namespace<'a>,
    new: &Namespace<'a>,
    start: &Span,
    findings: &mut Findings,
) {
    let changes = old.diff(new);
    let vacated = vacated_pmids(old, new, &changes);
    for change in &changes {
        match change {
            Change::Removed(metric) => report_removed(metric, new, start, findings),
            Change::Renumbered { old, new } => findings.add(rules::RENUMBERED_NAME, |rule| {
                let message = format!(
                    "{} was {} and is now {}",
                    quoted(&old.name),
                    old.leaf.pmid(),
                    new.pmid()
                );
                let help = "keep the old PMID: archives that hold both cannot be read together";
                Finding::new(rule, new.place().span(), message, help)
                    .and(old.leaf.place().span(), "it was defined here")
            }),
            Change::Added(added) => {
                // A metric that moved below its old name has been reported as a leaf turned group.
                let is_unrelated = |was: &&&Metric<'_>| {
                    !added.name.strip_prefix(&was.name).is_some_and(|rest| rest.starts_with('.'))
                };
                let Some(was) = vacated.get(&added.leaf.pmid()).filter(is_unrelated) else {
                    continue;
                };
                findings.add(rules::REUSED_PMID, |rule| {
                    let message = format!(
                        "PMID {} was {} and is now {}",
                        added.leaf.pmid(),
                        quoted(&was.name),
                        quoted(&added.name)
                    );
                    let help = "give a new metric a PMID that was never used; to rename one, \
                         keep the old name as an alias";
                    Finding::new(rule, added.leaf.place().span(), message, help)
                        .and(was.leaf.place().span(), "it was used here")
                });
            }
            _ => {}
        }
    }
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
    findings.add(if is_group { rules::LEAF_TURNED_GROUP } else { rules::REMOVED_NAME }, |rule| {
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
