//! Makes claims of what was found wrong while the files were read.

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
    faults: ReadFindings<'_>,
    model: &Model<'_>,
    policy: &Policy,
    candidates: &mut Candidates,
) {
    let subject = model.subject;
    // Only an installation's own namespace can be repaired. With a rule allowed, what is left must
    // be shown, though it follows from the damage.
    let may_be_live = subject.agent().is_none_or(|agent| !agent.has_pmda_files());
    let shows_cause_alone = may_be_live && policy.allowed.is_empty() && !policy.is_fixing;
    let findings_of = |mut file: FileFindings<'_>| {
        if shows_cause_alone {
            if let Some(damage) = file.damage() {
                let advice = advice::command_for(file.unit, &file.findings).unwrap_or_default();
                damage.lead(advice, &mut file.findings);
            }
        }
        file.findings.retain(|rule| !policy.allows(rule));
        file.findings
    };
    let of_others = faults.others.into_iter().map(findings_of);
    match subject.agent() {
        Some(agent) => {
            let of_root = faults.root.map(findings_of).unwrap_or_default();
            collect_once(agent, of_root, of_others, candidates);
        }
        None => of_others.for_each(|findings| _ = candidates.add_all(findings)),
    }
    candidates.add_all(faults.conflicts);
    for candidate in candidates.add_all(faults.help) {
        candidate.about(shared_help(&candidate.finding, model));
    }
    candidates.notices.extend(faults.notices);
}

/// The help that `finding` is about, if it says that two entries with different names have one PMID.
fn shared_help(finding: &Finding, model: &Model<'_>) -> Option<About> {
    let (name, first_name) = (finding.span.bytes(), finding.related.first()?.span.bytes());
    let pmid = model.namespace.pmid(std::str::from_utf8(name).ok()?)?;
    (name != first_name).then_some(About::HelpOf(pmid))
}

/// A part that `root` includes is read twice, once in each way that PCP reads it.
fn collect_once(
    agent: &Agent,
    of_root: Findings,
    of_parts: impl Iterator<Item = Findings>,
    candidates: &mut Candidates,
) {
    let is_root_faulty = of_root.count(|rule| rule.severity() != Severity::Warning) > 0;
    for candidate in
        candidates.add_all(of_root).iter_mut().filter(|it| it.finding.rule == UNDEFINED_MACRO)
    {
        candidate.about_its_line();
    }
    for (part, mut findings) in agent.parts.iter().zip(of_parts) {
        if is_root_faulty && agent.root.iter().any(|root| root.includes(part)) {
            findings.retain(is_seen_only_by_install);
        }
        candidates.add_all(findings);
    }
    let mut seen = HashSet::new();
    candidates.list.retain(|candidate| seen.insert(Mistake::of(&candidate.finding)));
}

fn is_seen_only_by_install(rule: Rule) -> bool {
    [HIDDEN_HEADER, UNREPLACED_SYMBOL].contains(&rule)
}

/// What makes the findings of two readings the same.
#[derive(PartialEq, Eq, Hash)]
struct Mistake {
    file: PathBuf,
    offset: usize,
    rule: &'static str,
}

impl Mistake {
    fn of(Finding { span, rule, .. }: &Finding) -> Self {
        Self { file: span.file().name().into(), offset: span.range().start, rule: rule.name() }
    }
}
