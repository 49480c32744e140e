//! Decides which claims are reported.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::{Finding, Severity, Topic};

use super::allow::Allows;
use super::{Policy, Report, stand_ins};
use crate::model::Model;
use crate::remark::Remark;
use crate::rules::{Claim, Claims, Summary};
use crate::subject::Subject;

pub(super) fn settle<'s>(claims: Claims, model: Model<'s>, policy: &Policy) -> Report<'s> {
    let Claims { mut list, unbuilt: mut findings, mut remarks, .. } = claims;
    let mut allows = Allows::of(model.subject);
    // This comes first, so that allowing one rule turns no other off.
    list.retain(|Claim { finding, other_place, .. }| {
        let is_silenced = allows.silences(finding.rule, &finding.span, other_place.as_ref());
        !is_silenced && !policy.allows(finding.rule)
    });
    stand_ins::drop_effects(&mut list);
    let mut reported = sum_up(list);

    if reported.iter().all(|finding| finding.rule.severity() == Severity::Warning) {
        remarks.extend(model.obstacle().map(|Finding { span, rule, .. }| {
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
            Topic::Table => is_complete && model.table.known().is_some(),
            _ => is_complete,
        };
        reported.extend(allows.faults(has_run).into_iter().filter(|it| !policy.allows(it.rule)));
    }
    sort(&mut reported, model.subject);
    findings.retain(|rule| !policy.allows(rule));
    reported.into_iter().for_each(|finding| findings.push(finding));
    Report { findings, namespace: model.namespace, remarks }
}

/// The findings of `claims`, with one for all that share a summary.
fn sum_up(claims: Vec<Claim>) -> Vec<Finding> {
    let address = |summary: &Summary| Rc::as_ptr(summary).cast::<()>();
    let mut counts = HashMap::new();
    for summary in claims.iter().filter_map(|claim| claim.summary.as_ref()) {
        *counts.entry(address(summary)).or_insert(0) += 1;
    }
    let finding_of = |claim: Claim| match &claim.summary {
        Some(summary) => {
            counts.remove(&address(summary)).map(|count| summary(claim.finding, count))
        }
        None => Some(claim.finding),
    };
    claims.into_iter().filter_map(finding_of).collect()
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
