//! Turns the findings from reading and merging the files into candidates.

use std::collections::HashSet;
use std::path::PathBuf;

use pmns_syntax::{Finding, Findings, Rule, Severity};
use pmns_tree::rules::UNDEFINED_MACRO;
use pmnsmerge::internal::advice;

use super::Policy;
use crate::model::names::FileFindings;
use crate::model::{Model, ReadFindings};
use crate::pmda::read::agent::Agent;
use crate::rules::candidate::{About, Candidates};
use crate::rules::header::HIDDEN_HEADER;
use crate::rules::symbols::UNREPLACED_SYMBOL;

pub(super) fn collect(
    load_findings: ReadFindings<'_>,
    model: &Model<'_>,
    policy: &Policy,
    candidates: &mut Candidates,
) {
    let subject = model.subject;
    // Only an installed namespace can be repaired, so only there does the damage replace the
    // findings that follow from it. If a rule is allowed, the remaining findings must be shown even
    // though they follow from the damage.
    let may_be_installed = subject.agent().is_none_or(|agent| !agent.has_pmda_files());
    let shows_only_cause = may_be_installed && policy.allowed.is_empty() && !policy.is_fixing;
    let findings_of = |mut file: FileFindings<'_>| {
        if shows_only_cause {
            if let Some(damage) = file.damage() {
                let advice = advice::command_for(&file.input).unwrap_or_default();
                damage.lead(advice, &mut file.input.findings);
            }
        }
        file.input.findings.retain(|rule| !policy.allows(rule));
        file.input.findings
    };
    let other_findings = load_findings.others.into_iter().map(findings_of);
    match subject.agent() {
        Some(agent) => {
            let root_findings = load_findings.root.map(findings_of).unwrap_or_default();
            collect_deduplicated(agent, root_findings, other_findings, candidates);
        }
        None => other_findings.for_each(|findings| _ = candidates.add_all(findings)),
    }
    candidates.add_all(load_findings.conflicts);
    for candidate in candidates.add_all(load_findings.help) {
        candidate.about(shared_help(&candidate.finding, model));
    }
    candidates.notices.extend(load_findings.notices);
}

/// Returns the help that `finding` is about, if the finding reports two help entries with different
/// names and the same PMID.
fn shared_help(finding: &Finding, model: &Model<'_>) -> Option<About> {
    let (name, first_name) = (finding.span.bytes(), finding.related.first()?.span.bytes());
    let pmid = model.namespace.pmid(std::str::from_utf8(name).ok()?)?;
    (name != first_name).then_some(About::HelpOf(pmid))
}

/// Adds the findings of a PMDA's namespace files, without duplicates.
///
/// A file that `root` includes is read twice, as PCP reads it: once through `root`, and once as the
/// Install script processes it.
fn collect_deduplicated(
    agent: &Agent,
    root_findings: Findings,
    part_findings: impl Iterator<Item = Findings>,
    candidates: &mut Candidates,
) {
    let root_has_errors = root_findings.count(|rule| rule.severity() != Severity::Warning) > 0;
    for candidate in candidates
        .add_all(root_findings)
        .iter_mut()
        .filter(|candidate| candidate.finding.rule == UNDEFINED_MACRO)
    {
        candidate.about_its_line();
    }
    for (part, mut findings) in agent.parts.iter().zip(part_findings) {
        if root_has_errors && agent.root.iter().any(|root| root.includes(part)) {
            findings.retain(is_seen_only_by_install);
        }
        candidates.add_all(findings);
    }
    let mut seen = HashSet::new();
    candidates.list.retain(|candidate| seen.insert(FindingKey::of(&candidate.finding)));
}

fn is_seen_only_by_install(rule: Rule) -> bool {
    [HIDDEN_HEADER, UNREPLACED_SYMBOL].contains(&rule)
}

/// The key that identifies the same finding in two readings of a file.
#[derive(PartialEq, Eq, Hash)]
struct FindingKey {
    file: PathBuf,
    offset: usize,
    rule: &'static str,
}

impl FindingKey {
    fn of(Finding { span, rule, .. }: &Finding) -> Self {
        Self { file: span.file().name().into(), offset: span.range().start, rule: rule.name() }
    }
}
