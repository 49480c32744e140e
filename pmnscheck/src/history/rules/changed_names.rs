//! Changes since an older namespace that would break archives and dashboards.

use std::collections::{HashMap, HashSet};

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::{Change, Leaf, Metric, Namespace, Pmid};

use super::changed_descriptor::{self, CHANGED_DESCRIPTOR};
use super::rewrite_advice::{self, Advice, Misspellings};
use crate::candidates::{About, Candidate, Candidates, Key};
use crate::history::model::compare::Comparison;
use crate::history::model::migration::{MigratedMetric, Migration};
use crate::history::model::pair::Pair;
use crate::history::rewrite::Aspect;

pmns_syntax::rules! {
    REMOVED_NAME = "removed-name", Error, History {
        why: "A metric in the older namespace has been removed. This breaks the dashboards and \
              pmlogger configurations that use its name.",
        bad: Command("echo 'load 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -"),
        good: Command(
            "echo 'up 400:0:1 load 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -",
        ),
    }
    RENUMBERED_NAME = "renumbered-name", Error, History {
        why: "A metric's PMID has changed, so old and new archives cannot be read together.",
        bad: Command("echo 'up 400:0:2' | pmnscheck --against <(echo 'up 400:0:1') -"),
        good: Command("echo 'up 400:0:1' | pmnscheck --against <(echo 'up 400:0:1') -"),
    }
    REUSED_PMID = "reused-pmid", Error, History {
        why: "A PMID has a new metric name and none of its old names, so it means one thing in \
              old archives and another in new ones. This is not reported separately if \
              `removed-name` is reported for the old name.",
        bad: Command(
            "echo 'load 400:0:1' | pmnscheck --allow removed-name --against <(echo 'up 400:0:1') -",
        ),
        good: Command(
            "echo 'up 400:0:1 uptime 400:0:1' | pmnscheck --against <(echo 'up 400:0:1') -",
        ),
    }
    LEAF_TURNED_GROUP = "leaf-turned-group", Error, History {
        why: "A name that used to be a metric is now a group, so a client that fetched one value \
              now gets several values or none.",
        bad: Command(
            "echo 'disk { total 400:0:1 }' | pmnscheck --against <(echo 'disk 400:0:1') -",
        ),
        good: Command("echo 'disk 400:0:1' | pmnscheck --against <(echo 'disk 400:0:1') -"),
    }
}

pub(crate) fn check(migration: &Migration<'_>, candidates: &mut Candidates<'_>) {
    let pair = migration.pair;
    let Pair { old, new, changes, .. } = pair;
    let Some(start) = new.subject.start() else { return };
    let vacated = vacated_pmids(&old.namespace, &new.namespace, changes);
    let mut misspellings = Misspellings::of(migration);
    // The metrics whose rule has been printed. Aliases share one rule, which must not be repeated.
    let mut advised = HashSet::new();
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
        let Some(metric) = migration.named(&was.name) else { continue };
        let differs = metric.comparison.differs_in_name_or_pmid();
        let is_advised = differs
            && rule != REUSED_PMID
            && !was.leaf.pmid().is_dynamic()
            && advised.insert(metric.index);
        let (span, new_identity) = match change {
            Change::Added(added) => (added.leaf.place().span(), Some(Key::of(&added.name))),
            Change::Renumbered { new, .. } => (new.place().span(), Some(Key::of(new.pmid()))),
            _ => (nearest_place(&was.name, &new.namespace).unwrap_or_else(|| start.clone()), None),
        };
        let superseded = if is_advised { key_of_superseded(metric) } else { None };
        let mut candidate = Candidate::new(rule, span, (&was.name, new_identity, superseded))
            .about(About::Metric(&was.name));
        candidate.unless_enabled = (!differs).then_some(CHANGED_DESCRIPTOR);
        candidates.add(candidate, |at| {
            let mut finding = match change {
                Change::Added(added) => reused(at, was, added),
                Change::Renumbered { new, .. } => renumbered(at, was, *new),
                _ => removed(at, was),
            };
            if !differs {
                finding.help += "; or pass `--enable changed-descriptor`, which accepts the change \
                    because a pmlogrewrite rule covers it";
            } else if is_advised {
                add_rewrite_advice(pair, migration, metric, &mut finding);
                if let Some(misspelling) = misspellings.find(&was.name) {
                    finding = misspelling.add_to(finding);
                }
            }
            finding
        });
    }
}

/// Identifies the other changes to `metric`, whose own findings are superseded. With these in the
/// key, `--new-since` sees such a change even if the name was already removed or renumbered.
fn key_of_superseded(metric: MigratedMetric<'_>) -> Option<Key> {
    let Comparison { successor, differences, is_successor_guessed } = metric.comparison;
    let successor = successor.as_ref()?;
    let fields = differences.iter().filter(|aspect| matches!(aspect, Aspect::Field(_)));
    let fields: Vec<_> =
        fields.map(|&field| changed_descriptor::key_of(field, metric, successor)).collect();
    let new_owner = is_successor_guessed.then_some(&successor.name);
    (new_owner.is_some() || !fields.is_empty()).then(|| Key::of((new_owner, fields)))
}

/// Adds to `finding` the pmlogrewrite rule that covers every change to `metric`, if there is one.
fn add_rewrite_advice(
    pair: &Pair<'_, '_>,
    migration: &Migration<'_>,
    metric: MigratedMetric<'_>,
    finding: &mut Finding,
) {
    let Some(successor) = &metric.comparison.successor else {
        if pair.new.subject.agent().is_some() {
            finding.help += &format!(
                "; or, if the change is intended, add a new comment `/* pmnscheck: allow {} (REASON) */` to this line",
                finding.rule
            );
            if !metric.rewritten.has_settings() {
                finding.help += &format!(
                    "; with `--enable changed-descriptor`, the pmlogrewrite rule `metric {} {{ delete }}` \
                     is accepted too, but it discards the archived values",
                    metric.old.rule_target()
                );
            }
        }
        return;
    };
    let differences = &metric.comparison.differences;
    if metric.comparison.is_successor_guessed {
        finding.message += &format!(", and its PMID now belongs to {}", quoted(&successor.name));
        *finding = finding
            .clone()
            .with_other_metric(&successor.name)
            .and(successor.place.clone(), "the new name");
    } else if differences.contains(&Aspect::Name) && metric.old.names.len() > 1 {
        // One of several aliases was removed, which no rule can do.
        return;
    }
    for &aspect in differences.iter().filter(|aspect| matches!(aspect, Aspect::Field(_))) {
        finding.message +=
            &format!("; it {}", changed_descriptor::describe(aspect, metric, successor));
    }
    match rewrite_advice::for_metric(migration, metric) {
        Advice::Steps { text, rule } => {
            finding.help += &format!("; or, if the change is intended, {text}");
            finding.suggest_rewrite_rules(&rule);
        }
        Advice::Impossible(reason) => finding.help += &format!("; {reason}"),
    }
}

fn renumbered(at: &Candidate, old: &Metric<'_>, new: Leaf<'_>) -> Finding {
    let message =
        format!("{} was {} and is now {}", quoted(&old.name), old.leaf.pmid(), new.pmid());
    let help = match old.leaf.pmid().is_dynamic() && !new.pmid().is_dynamic() {
        true => "keep the dynamic root: without it, all the names below it disappear",
        false => "keep the old PMID: otherwise old and new archives cannot be read together",
    };
    at.finding(message, help)
        .with_metric(&old.name)
        .with_pmid(new.pmid())
        .with_other_pmid(old.pmid())
        .and(old.leaf.place().span(), "it was defined here")
}

fn reused(at: &Candidate, was: &Metric<'_>, added: &Metric<'_>) -> Finding {
    let (pmid, old_name, new_name) = (added.leaf.pmid(), quoted(&was.name), quoted(&added.name));
    let message = format!("PMID {pmid} was {old_name} and is now {new_name}");
    let help = "give a new metric a PMID that has never been used; to rename a metric, keep its \
        old name as an alias";
    at.finding(message, help)
        .with_metric(&added.name)
        .with_other_metric(&was.name)
        .with_pmid(pmid)
        .and(was.leaf.place().span(), "it was used here")
}

/// Returns the PMIDs that have lost all their old names, each with one of those names.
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

/// Returns the location of `name` or its nearest remaining ancestor in the new file, which is the
/// file to fix.
fn nearest_place(name: &str, new: &Namespace<'_>) -> Option<Span> {
    let mut paths = std::iter::successors(Some(name), |path| Some(path.rsplit_once('.')?.0));
    paths.find_map(|path| new.get(path)?.place()).map(|place| place.span())
}

fn removed(at: &Candidate, metric: &Metric<'_>) -> Finding {
    let (name, pmid) = (quoted(&metric.name), metric.leaf.pmid());
    let (message, help) = if at.rule == LEAF_TURNED_GROUP {
        (
            format!("{name} was the metric {pmid} and is now a group"),
            "keep the metric, and give the group another name",
        )
    } else {
        (
            format!("{name} ({pmid}) was removed"),
            "restore the name with its old PMID (a renamed metric can keep both names, if Install sets `pmns_dupok=true`)",
        )
    };
    at.finding(message, help)
        .with_metric(&metric.name)
        .with_other_pmid(pmid)
        .and(metric.leaf.place().span(), "it was defined here")
}
