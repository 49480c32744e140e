//! Gathers one subject's findings, less those that a flag or a comment allows.

use std::collections::HashSet;

use pmns_syntax::{Finding, Findings, LineId, Rule, Severity, Span, Topic};

use super::allow::Allows;
use super::{Names, Policy, Remark, Report};
use crate::subject::Subject;

pub(crate) struct Collector<'p> {
    policy: &'p Policy,
    allows: Allows,
    findings: Findings,
    /// The lines on which an error is reported.
    faulty_lines: HashSet<LineId>,
    remarks: Vec<Remark>,
}

impl<'p> Collector<'p> {
    pub(super) fn new(policy: &'p Policy, allows: Allows) -> Self {
        let findings = Findings::with_limit(policy.findings_limit());
        Self { policy, allows, findings, faulty_lines: HashSet::new(), remarks: Vec::new() }
    }

    pub(crate) fn policy(&self) -> &'p Policy {
        self.policy
    }

    /// An empty list with room for as many findings as this takes.
    pub(crate) fn new_list(&self) -> Findings {
        Findings::with_limit(self.policy.findings_limit())
    }

    /// Whether `--allow` names `rule`.
    pub(crate) fn is_allowed(&self, rule: Rule) -> bool {
        self.policy.allowed.iter().any(|allowed| allowed == rule.name())
    }

    /// Whether a finding of `rule` at `span` goes unreported. A comment that does it counts as used.
    pub(crate) fn silences(&mut self, rule: Rule, span: &Span) -> bool {
        self.allows.silences(rule, span) || self.is_allowed(rule)
    }

    /// Adds `finding` unless it is allowed, and says whether it did. Only a finding that is
    /// reported may stand in for another: allowing one rule turns no other off.
    pub(crate) fn add(&mut self, finding: Finding) -> bool {
        if self.silences(finding.rule, &finding.span) {
            return false;
        }
        let Self { findings, faulty_lines, .. } = self;
        findings.add(finding.rule, |_| {
            note_line(faulty_lines, &finding);
            finding
        });
        true
    }

    pub(crate) fn add_all(&mut self, mut findings: Findings) {
        findings.revise(|finding| {
            let is_reported = !self.silences(finding.rule, &finding.span);
            is_reported.then_some(finding).inspect(|it| note_line(&mut self.faulty_lines, it))
        });
        findings.retain(|rule| !self.is_allowed(rule));
        self.findings.append(findings);
    }

    /// Whether an error is reported on the line of `span`. What else is odd there follows from it.
    pub(crate) fn has_error_at(&self, span: &Span) -> bool {
        !self.faulty_lines.is_empty() && self.faulty_lines.contains(&LineId::of(span))
    }

    pub(crate) fn has_reported(&self, wanted: Rule) -> bool {
        self.findings.count(|rule| rule.name() == wanted.name()) > 0
    }

    /// Notes that the rules of `topic` have nothing to run on, so that no allow of theirs is unused.
    pub(crate) fn excuse(&mut self, topic: Topic) {
        self.allows.excuse(topic);
    }

    pub(crate) fn remark(&mut self, remark: Remark) {
        self.remarks.push(remark);
    }

    pub(super) fn finish<'s>(mut self, subject: &Subject, names: Names<'s>) -> Report<'s> {
        if self.faulty_lines.is_empty() {
            self.remarks.extend(names.doubt.obstacle().map(|finding| {
                Remark::Skipped(format!(
                    "{}: {} is allowed, but it keeps the names from being checked in full",
                    finding.span, finding.rule
                ))
            }));
        }
        if subject.agent().is_some() {
            // Where a check has been left out, a comment may be there for its sake.
            let is_complete = !names.doubt.is_any() && subject.failures().is_empty();
            for finding in std::mem::take(&mut self.allows).faults(is_complete) {
                self.add(finding);
            }
            self.findings.sort_by_file();
        }
        Report { findings: self.findings, namespace: names.namespace, remarks: self.remarks }
    }
}

fn note_line(lines: &mut HashSet<LineId>, finding: &Finding) {
    if finding.rule.severity() != Severity::Warning {
        lines.insert(LineId::of(&finding.span));
    }
}
