//! Makes claims of what was found wrong while the files were read.

use std::collections::HashSet;
use std::path::PathBuf;

use pmns_syntax::{Finding, Findings, Rule, Severity};
use pmns_tree::rules::UNDEFINED_MACRO;
use pmnsmerge::internal::advice;

use super::Policy;
use crate::model::names::FileFindings;
use crate::model::{Faults, Model};
use crate::pmda::read::agent::Agent;
use crate::rules::claim::{About, Claims};
use crate::rules::header::HIDDEN_HEADER;
use crate::rules::symbols::UNREPLACED_SYMBOL;

pub(super) fn claim(faults: Faults<'_>, model: &Model<'_>, policy: &Policy, claims: &mut Claims) {
    let subject = model.subject;
    // Only an installation's own namespace can be repaired. With a rule allowed, what is left must
    // be shown, though it follows from the damage.
    let may_be_live = subject.agent().is_none_or(|agent| !agent.is_more_than_names());
    let shows_cause_alone = may_be_live && policy.allowed.is_empty() && !policy.is_fixing;
    let findings_of = |mut file: FileFindings<'_>| {
        if shows_cause_alone {
            if let Some(damage) = file.damage() {
                let advice = advice::cure(file.unit, &file.findings).unwrap_or_default();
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
            claim_once(agent, of_root, of_others, claims);
        }
        None => of_others.for_each(|findings| _ = claims.add_all(findings)),
    }
    claims.add_all(faults.conflicts);
    for claim in claims.add_all(faults.help) {
        claim.about(shared_help(&claim.finding, model));
    }
    claims.remarks.extend(faults.remarks);
}

/// The help that `finding` is about, if it says that two entries with different names have one PMID.
fn shared_help(finding: &Finding, model: &Model<'_>) -> Option<About> {
    let (name, first_name) = (finding.span.bytes(), finding.related.first()?.span.bytes());
    let pmid = model.namespace.pmid(std::str::from_utf8(name).ok()?)?;
    (name != first_name).then_some(About::HelpOf(pmid))
}

/// A part that `root` includes is read twice, once in each way that PCP reads it.
fn claim_once(
    agent: &Agent,
    of_root: Findings,
    of_parts: impl Iterator<Item = Findings>,
    claims: &mut Claims,
) {
    let is_root_faulty = of_root.count(|rule| rule.severity() != Severity::Warning) > 0;
    for claim in claims.add_all(of_root).iter_mut().filter(|it| it.finding.rule == UNDEFINED_MACRO)
    {
        claim.about_its_line();
    }
    for (part, mut findings) in agent.parts.iter().zip(of_parts) {
        if is_root_faulty && agent.root.iter().any(|root| root.includes(part)) {
            findings.retain(is_seen_only_by_install);
        }
        claims.add_all(findings);
    }
    let mut seen = HashSet::new();
    claims.list.retain(|claim| seen.insert(Mistake::of(&claim.finding)));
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
