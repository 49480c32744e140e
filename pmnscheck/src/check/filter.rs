//! Decides which candidates are reported, and turns them into findings.

use std::collections::{HashMap, HashSet};

use pmns_syntax::internal::Topic;
use pmns_syntax::{Finding, Findings, Severity};

use super::allow::{Allows, Suppression};
use super::{Policy, supersede};
use crate::history::model::pair::Version;
use crate::notice::Notice;
use crate::rules::candidate::{Candidate, Candidates};
use crate::subject::Subject;

/// Drops the candidates that are suppressed or superseded, and adds findings about invalid or
/// unused allow comments.
///
/// An allow comment that already exists in one of `old_subjects` does not suppress a breaking
/// change.
pub(super) fn apply(
    candidates: &mut Candidates,
    Version { model, table }: Version<'_, '_>,
    old_subjects: &[&Subject],
    policy: &Policy,
) {
    let mut allows = Allows::of(model.subject, old_subjects, &policy.known_rules);
    // Suppress before superseding, so that a suppressed candidate cannot hide one of another rule.
    candidates.list.retain_mut(|Candidate { finding, other_place, .. }| {
        let suppression = allows.suppression_for(finding.rule, &finding.span, other_place.as_ref());
        if suppression == Suppression::Stale {
            finding.message += "; the existing allow comment is older than this change, so add a \
                new one to allow it";
        }
        suppression != Suppression::Active && !policy.allows(finding.rule)
    });
    candidates.unbuilt.retain(|rule| !policy.allows(rule));
    let notes = candidates
        .notes
        .drain(..)
        .filter(|note| !policy.is_disabled(note.rule) && !policy.allows(note.rule));
    candidates.notices.extend(notes.map(|note| Notice::Note(note.text)));
    candidates
        .list
        .retain(|candidate| candidate.unless_enabled.is_none_or(|rule| policy.is_disabled(rule)));
    supersede::drop_superseded(&mut candidates.list, |rule| !policy.is_disabled(rule));

    let mut reported_rules = candidates
        .list
        .iter()
        .map(|candidate| candidate.finding.rule)
        .filter(|&rule| !policy.is_disabled(rule));
    if reported_rules.all(|rule| rule.severity() == Severity::Warning) {
        candidates.notices.extend(model.blocking_error().map(|Finding { span, rule, .. }| {
            Notice::Skipped(format!(
                "{span}: {rule} is allowed, but this error prevents some names from being checked"
            ))
        }));
    }
    if model.subject.agent().is_some() {
        // An allow comment is not reported as unused if the check that it refers to was skipped.
        let is_complete = !model.all_names().is_unknown() && model.subject.failures().is_empty();
        let has_run = |topic: Topic| match topic {
            Topic::History => false,
            Topic::Table => is_complete && table.is_some(),
            _ => is_complete,
        };
        for finding in allows.into_findings(has_run) {
            if !policy.allows(finding.rule) {
                candidates.add(finding);
            }
        }
    }
}

/// Converts filtered `candidates` to findings, sorted for display.
pub(super) fn findings(candidates: Candidates, subject: &Subject) -> Findings {
    let (mut findings, mut built) = (candidates.unbuilt, combine_summaries(candidates.list));
    sort(&mut built, subject);
    built.into_iter().for_each(|finding| findings.push(finding));
    findings
}

/// Converts candidates to findings. Candidates that share a summary become a single finding.
fn combine_summaries(candidates: Vec<Candidate>) -> Vec<Finding> {
    let (mut groups, mut indexes) = (Vec::<Vec<Candidate>>::new(), HashMap::new());
    for candidate in candidates {
        let key = candidate
            .summary
            .as_ref()
            .map(|summary| (candidate.finding.rule.name(), summary.key.clone()));
        let index = key.map_or(groups.len(), |key| *indexes.entry(key).or_insert(groups.len()));
        match groups.get_mut(index) {
            Some(group) => group.push(candidate),
            None => groups.push(vec![candidate]),
        }
    }
    groups.into_iter().filter_map(combine_group).collect()
}

fn combine_group(group: Vec<Candidate>) -> Option<Finding> {
    let metrics: HashSet<_> = group
        .iter()
        .flat_map(|candidate| &candidate.summary)
        .map(|summary| &summary.metric)
        .collect();
    let metric_count = metrics.len();
    let mut seen = HashSet::new();
    let snippets = group
        .iter()
        .flat_map(|candidate| &candidate.snippets)
        .filter(|snippet| seen.insert(*snippet));
    let snippets: String = snippets.map(|snippet| format!(" {snippet}")).collect();

    let Candidate { mut finding, summary, .. } = group.into_iter().next()?;
    finding.help += &snippets;
    Some(match summary {
        Some(summary) => (summary.reword)(finding, metric_count),
        None => finding,
    })
}

/// Sorts a PMDA's findings by file name and position. The findings of named files keep the order of
/// the command line, with the help sources last.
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
            Some((index, start(finding)))
        });
    }
}
