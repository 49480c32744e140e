//! Changes since an older namespace that would break archives and dashboards.

use std::collections::HashMap;

use pmns_syntax::text::{self, counted, quoted};
use pmns_syntax::{Finding, Findings, Span};
use pmns_tree::{Change, Metric, Namespace, Pmid};

use crate::check::{Collector, Names, Remark};
use crate::subject::{Baseline, OldSide, Subject};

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

const USE_SINCE: &str = "to compare with the includes and the domain.h of a git revision, use \
                         --since REV";

pub(crate) fn check<'a>(
    past: &OldSide,
    old: &Names<'a>,
    subject: &Subject,
    new: &Names<'a>,
    collector: &mut Collector<'_>,
) {
    if let Some(remark) = obstacle(past, old) {
        return collector.remark(remark);
    }
    let Some(start) = subject.start() else { return };
    if let Some(taken) = taken_from_today(past) {
        collector.remark(Remark::Note(format!(
            "the old namespace came through a pipe, so it was read with today's {taken}, and no \
             change there is seen; {USE_SINCE}"
        )));
    }
    let mut changes = old.namespace.diff(&new.namespace);
    let domains = [&past.subject, subject].map(|it| it.agent().and_then(|agent| agent.domain()));
    if let [Some(was), Some(is)] = domains {
        if was.is_stand_in != is.is_stand_in {
            changes.retain(|change| !is_same_but_for_domain(change));
            collector.remark(Remark::Note(format!(
                "the number of {} is known on one side only, so it is not compared",
                quoted(&is.symbol)
            )));
        }
    }
    let count = changes.len();
    changes.retain(|it| !matches!(it, Change::Removed(metric) if new.doubt.covers(&metric.name)));
    if changes.len() < count {
        collector.remark(Remark::Skipped(format!(
            "errors keep {} from being compared with what was {}",
            counted(count - changes.len(), "name"),
            past.baseline.place()
        )));
    }
    let mut findings = collector.new_list();
    report(&changes, &old.namespace, &new.namespace, &start, &mut findings);
    collector.add_all(findings);
}

/// Why there can be no comparison. A revision that was broken is no fault of today's.
fn obstacle(past: &OldSide, old: &Names<'_>) -> Option<Remark> {
    let sources = past.subject.sources();
    let empty = sources.iter().find(|source| source.unit.text().trim().is_empty());
    let cause = match (old.doubt.cause(), empty) {
        (Some(cause), _) => format!("{}: {}", cause.span, cause.message),
        _ if old.doubt.is_any() => {
            past.subject.failures().first().map_or("a file is missing", String::as_str).to_owned()
        }
        // This is what a `git show` that failed leaves, and anything would pass against it.
        (_, Some(empty)) if sources.len() == 1 => {
            format!("{}: this file defines no names", text::path(empty.unit.file().name()))
        }
        _ => return None,
    };
    Some(match &past.baseline {
        Baseline::Revision(_) => Remark::Note(format!(
            "a namespace was broken {}, so it is not compared: {cause}",
            past.baseline.place()
        )),
        Baseline::Path(_) if sources.is_empty() => Remark::Failure(cause),
        Baseline::Path(_) => {
            let advice = if past.is_piped { format!("; {USE_SINCE}") } else { String::new() };
            Remark::Failure(format!("cannot compare against a broken namespace: {cause}{advice}"))
        }
    })
}

/// The first of today's files that a piped namespace was read with. PCP's domains do not change.
fn taken_from_today(past: &OldSide) -> Option<String> {
    let source = *past.subject.sources().first().filter(|_| past.is_piped)?;
    let own = source.symbols.own.as_ref().filter(|own| source.unit.text().contains(&own.symbol));
    let names = source.unit.files()[1..].iter().map(|file| file.name());
    let mut names = names.chain(own.map(|own| own.span.file().name()));
    let lists_domains = |name: &str| name.ends_with("stdpmid") || name.starts_with('<');
    names
        .find(|name| !lists_domains(&name.to_string_lossy()))
        .map(|it| format!("\"{}\"", text::path(it)))
}

fn is_same_but_for_domain(change: &Change<'_>) -> bool {
    let Change::Renumbered { old, new } = change else { return false };
    let (old, new) = (old.leaf.pmid(), new.pmid());
    old.cluster_and_item() == new.cluster_and_item()
}

/// `start` is where a finding goes that concerns no name of `new`.
fn report<'a>(
    changes: &[Change<'a>],
    old: &Namespace<'a>,
    new: &Namespace<'a>,
    start: &Span,
    findings: &mut Findings,
) {
    let vacated = vacated_pmids(old, new, changes);
    for change in changes {
        match change {
            Change::Removed(metric) => report_removed(metric, new, start, findings),
            Change::Renumbered { old, new } => findings.add(RENUMBERED_NAME, |rule| {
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
                findings.add(REUSED_PMID, |rule| {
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
