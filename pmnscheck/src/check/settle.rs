//! Decides which claims are reported.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::internal::Topic;
use pmns_syntax::{Finding, Findings, Severity};

use super::allow::{Allows, Cover};
use super::{Policy, stand_ins};
use crate::history::model::pair::Version;
use crate::remark::Remark;
use crate::rules::claim::{Claim, Claims, Summary};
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

/// The findings of `claims`, with one for all that share a summary.
fn sum_up(claims: Vec<Claim>) -> Vec<Finding> {
    struct Alike {
        summary: Option<Summary>,
        first: Finding,
        others: Vec<Finding>,
    }
    let (mut all, mut indexes) = (Vec::<Alike>::new(), HashMap::new());
    for Claim { finding, summary, .. } in claims {
        let address = summary.as_ref().map(|it| Rc::as_ptr(it).cast::<()>());
        let index = address.map_or(all.len(), |it| *indexes.entry(it).or_insert(all.len()));
        match all.get_mut(index) {
            Some(alike) => alike.others.push(finding),
            None => all.push(Alike { summary, first: finding, others: Vec::new() }),
        }
    }
    let finding_of = |Alike { summary, first, others }| match summary {
        Some(summary) => summary(first, &others),
        None => first,
    };
    all.into_iter().map(finding_of).collect()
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
