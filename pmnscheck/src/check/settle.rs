//! Decides which claims are reported.

use std::collections::{HashMap, HashSet};

use pmns_syntax::internal::Topic;
use pmns_syntax::{Finding, Findings, Severity};

use super::allow::{Allows, Cover};
use super::{Policy, stand_ins};
use crate::history::model::pair::Version;
use crate::remark::Remark;
use crate::rules::claim::{Claim, Claims};
use crate::subject::Subject;

/// Drops the claims that are allowed, or that others stand in for. The comments that the `older`
/// subjects have allow no change.
pub(super) fn settle(
    claims: &mut Claims,
    Version { model, table }: Version<'_, '_>,
    older: &[&Subject],
    policy: &Policy,
) {
    let mut allows = Allows::of(model.subject, older, &policy.known_rules);
    // This comes first, so that allowing one rule turns no other off.
    claims.list.retain_mut(|Claim { finding, other_place, .. }| {
        let cover = allows.cover_of(finding.rule, &finding.span, other_place.as_ref());
        if cover == Cover::Spent {
            finding.message += "; the comment that would allow this is older, so add another";
        }
        cover != Cover::Fresh && !policy.allows(finding.rule)
    });
    claims.unbuilt.retain(|rule| !policy.allows(rule));
    let notes =
        claims.notes.drain(..).filter(|it| !policy.is_off(it.rule) && !policy.allows(it.rule));
    claims.remarks.extend(notes.map(|note| Remark::Note(note.text)));
    claims.list.retain(|claim| claim.void_with.is_none_or(|rule| policy.is_off(rule)));
    stand_ins::drop_effects(&mut claims.list, |rule| !policy.is_off(rule));

    let mut reported =
        claims.list.iter().map(|it| it.finding.rule).filter(|&it| !policy.is_off(it));
    if reported.all(|rule| rule.severity() == Severity::Warning) {
        claims.remarks.extend(model.obstacle().map(|Finding { span, rule, .. }| {
            Remark::Skipped(format!(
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
            claims.add(fault);
        }
    }
}

/// The findings of settled `claims`, in the order in which they are shown.
pub(super) fn findings(claims: Claims, subject: &Subject) -> Findings {
    let (mut findings, mut built) = (claims.unbuilt, sum_up(claims.list));
    sort(&mut built, subject);
    built.into_iter().for_each(|finding| findings.push(finding));
    findings
}

/// Turns the claims into findings, with a single finding for the claims that share a summary.
fn sum_up(claims: Vec<Claim>) -> Vec<Finding> {
    let (mut groups, mut indexes) = (Vec::<Vec<Claim>>::new(), HashMap::new());
    for claim in claims {
        let key = claim.summary.as_ref().map(|it| (claim.finding.rule.name(), it.key.clone()));
        let index = key.map_or(groups.len(), |key| *indexes.entry(key).or_insert(groups.len()));
        match groups.get_mut(index) {
            Some(group) => group.push(claim),
            None => groups.push(vec![claim]),
        }
    }
    groups.into_iter().filter_map(combine).collect()
}

fn combine(group: Vec<Claim>) -> Option<Finding> {
    let metrics: HashSet<_> =
        group.iter().flat_map(|it| &it.summary).map(|it| &it.metric).collect();
    let metric_count = metrics.len();
    let mut seen = HashSet::new();
    let snippets = group.iter().flat_map(|claim| &claim.snippets).filter(|it| seen.insert(*it));
    let snippets: String = snippets.map(|snippet| format!(" {snippet}")).collect();

    let Claim { mut finding, summary, .. } = group.into_iter().next()?;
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
