//! Decides which claims are reported.

use std::collections::{HashMap, HashSet};

use pmns_syntax::internal::Topic;
use pmns_syntax::{Finding, Findings, Severity};

use super::allow::{Allows, Cover};
use super::{Policy, supersede};
use crate::history::model::pair::Version;
use crate::notice::Notice;
use crate::rules::candidate::{Candidate, Candidates};
use crate::subject::Subject;

/// Drops the claims that are allowed, or that others stand in for. The comments that the `older`
/// subjects have allow no change.
pub(super) fn apply(
    candidates: &mut Candidates,
    Version { model, table }: Version<'_, '_>,
    older: &[&Subject],
    policy: &Policy,
) {
    let mut allows = Allows::of(model.subject, older, &policy.known_rules);
    // This comes first, so that allowing one rule turns no other off.
    candidates.list.retain_mut(|Candidate { finding, other_place, .. }| {
        let cover = allows.cover_of(finding.rule, &finding.span, other_place.as_ref());
        if cover == Cover::Spent {
            finding.message += "; the comment that would allow this is older, so add another";
        }
        cover != Cover::Fresh && !policy.allows(finding.rule)
    });
    candidates.unbuilt.retain(|rule| !policy.allows(rule));
    let notes =
        candidates.notes.drain(..).filter(|it| !policy.is_off(it.rule) && !policy.allows(it.rule));
    candidates.notices.extend(notes.map(|note| Notice::Note(note.text)));
    candidates
        .list
        .retain(|candidate| candidate.unless_enabled.is_none_or(|rule| policy.is_off(rule)));
    supersede::drop_effects(&mut candidates.list, |rule| !policy.is_off(rule));

    let mut reported =
        candidates.list.iter().map(|it| it.finding.rule).filter(|&it| !policy.is_off(it));
    if reported.all(|rule| rule.severity() == Severity::Warning) {
        candidates.notices.extend(model.blocking_error().map(|Finding { span, rule, .. }| {
            Notice::Skipped(format!(
                "{span}: {rule} is allowed, but it keeps the names from being checked in full"
            ))
        }));
    }
    if model.agent().is_some() {
        // Where a check has been left out, a comment may be there for its sake.
        let is_complete = !model.all_names().is_unknown() && model.subject.failures().is_empty();
        let has_run = |topic: Topic| match topic {
            Topic::History => false,
            Topic::Table => is_complete && table.is_some(),
            _ => is_complete,
        };
        for fault in allows.faults(has_run).into_iter().filter(|it| !policy.allows(it.rule)) {
            candidates.add(fault);
        }
    }
}

/// The findings of settled `claims`, in the order in which they are shown.
pub(super) fn findings(candidates: Candidates, subject: &Subject) -> Findings {
    let (mut findings, mut built) = (candidates.unbuilt, sum_up(candidates.list));
    sort(&mut built, subject);
    built.into_iter().for_each(|finding| findings.push(finding));
    findings
}

/// Turns the claims into findings, with a single finding for the claims that share a summary.
fn sum_up(candidates: Vec<Candidate>) -> Vec<Finding> {
    let (mut groups, mut indexes) = (Vec::<Vec<Candidate>>::new(), HashMap::new());
    for candidate in candidates {
        let key =
            candidate.summary.as_ref().map(|it| (candidate.finding.rule.name(), it.key.clone()));
        let index = key.map_or(groups.len(), |key| *indexes.entry(key).or_insert(groups.len()));
        match groups.get_mut(index) {
            Some(group) => group.push(candidate),
            None => groups.push(vec![candidate]),
        }
    }
    groups.into_iter().filter_map(combine).collect()
}

fn combine(group: Vec<Candidate>) -> Option<Finding> {
    let metrics: HashSet<_> =
        group.iter().flat_map(|it| &it.summary).map(|it| &it.metric).collect();
    let metric_count = metrics.len();
    let mut seen = HashSet::new();
    let snippets =
        group.iter().flat_map(|candidate| &candidate.snippets).filter(|it| seen.insert(*it));
    let snippets: String = snippets.map(|snippet| format!(" {snippet}")).collect();

    let Candidate { mut finding, summary, .. } = group.into_iter().next()?;
    finding.help += &snippets;
    Some(match summary {
        Some(summary) => (summary.reword)(finding, metric_count),
        None => finding,
    })
}

/// An agent's findings go by file and place. Those of named files keep the order of the command
/// line, with the help sources last.
fn sort(findings: &mut [Finding], subject: &Subject) {
    let start = |finding: &Finding| finding.span.range().start;
    if subject.agent().is_some() {
        findings.sort_by(|a, b| {
            a.span.file().name().cmp(b.span.file().name()).then(start(a).cmp(&start(b)))
        });
    } else if !subject.help().is_empty() {
        findings.sort_by_key(|finding| {
            let mut names = subject.help().iter().map(|help| help.file.name());
            let index = names.position(|name| name == finding.span.file().name())?;
            Some([index, start(finding)])
        });
    }
}
