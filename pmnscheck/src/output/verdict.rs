//! What a run comes to: the findings to show, the counts and the exit status.

use std::collections::{HashMap, HashSet};

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::{Finding, Findings};
use pmnsmerge::Level;

use super::level;
use crate::check::Report;
use crate::pmda::read::search::Unchecked;
use crate::remark::Remark;
use crate::subject::Survey;

pub(crate) struct Verdict<'r> {
    pub(super) shown: Vec<&'r Finding>,
    pub(super) errors: usize,
    pub(super) warnings: usize,
    /// How many findings `--new-since` has left out.
    pub(super) not_new: usize,
    /// How many more `--enable all` would give.
    pub(super) not_enabled: usize,
    /// None unless a folder was named.
    pub(super) scope: Option<Scope>,
    pub(super) unchecked: Vec<Unchecked>,
    pub(crate) remarks: Vec<Remark>,
    /// How many of the findings `--fix` would mend.
    pub(crate) fixable: usize,
    /// With `--fix`, how many it has mended. They are not among the findings.
    pub(crate) mended: Option<usize>,
    denies_warnings: bool,
}

/// How much was checked.
#[derive(Clone, Copy, serde::Serialize)]
pub(super) struct Scope {
    pub(super) agents: usize,
    pub(super) metrics: usize,
    #[serde(skip_serializing_if = "is_zero")]
    pub(super) agents_without_table: usize,
}

impl<'r> Verdict<'r> {
    pub(crate) fn of(survey: &Survey, reports: &'r [Report<'_>], denies_warnings: bool) -> Self {
        let count = |wanted| reports.iter().map(|it| count(&it.findings, wanted)).sum();
        let scope = survey.has_folders.then(|| Scope {
            agents: survey.jobs.iter().filter(|job| job.subject.agent().is_some()).count(),
            metrics: reports.iter().map(|report| report.namespace.count()).sum(),
            agents_without_table: reports.iter().filter(|report| report.lacks_table).count(),
        });
        let notes = survey.notes.iter().cloned().map(Remark::Note);
        let failures = survey.failures.iter().cloned().map(Remark::Failure);
        let of_reports = reports.iter().flat_map(|report| report.remarks.iter().cloned());
        let mut seen = HashSet::new();
        let mut remarks: Vec<_> = notes.chain(of_reports).chain(failures).collect();
        remarks.retain(|remark| seen.insert(remark.clone()));
        Self {
            shown: reports.iter().flat_map(|report| those_to_show(&report.findings)).collect(),
            errors: count(Level::Error),
            warnings: count(Level::Warning),
            not_new: reports.iter().map(|report| report.not_new).sum(),
            not_enabled: reports.iter().map(|report| report.not_enabled).sum(),
            scope,
            unchecked: survey.unchecked.clone(),
            remarks,
            fixable: 0,
            mended: None,
            denies_warnings,
        }
    }

    pub(super) fn omitted(&self) -> usize {
        self.errors + self.warnings - self.shown.len()
    }

    /// It is 0 only if every check has run.
    pub(crate) fn status(&self) -> u8 {
        let has = |wanted: fn(&Remark) -> bool| self.remarks.iter().any(wanted);
        if has(|remark| matches!(remark, Remark::Failure(_))) {
            2
        } else if self.errors > 0 || (self.denies_warnings && self.warnings > 0) {
            1
        } else if has(|remark| matches!(remark, Remark::Skipped(_))) {
            2
        } else {
            0
        }
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

fn count(findings: &Findings, wanted: Level) -> usize {
    findings.count(|rule| level(rule) == wanted)
}

/// Where there is not room for all of one subject's findings, warnings give way to errors, and
/// the rules of the warnings share what is left.
fn those_to_show(findings: &Findings) -> Vec<&Finding> {
    struct Candidate<'f> {
        finding: &'f Finding,
        position: usize,
        /// For a warning, how many of its rule there are up to it. For an error, 0.
        turn: usize,
    }
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let mut candidates = Vec::new();
    for (position, finding) in findings.iter().enumerate() {
        let count = counts.entry(finding.rule.name()).or_default();
        *count += 1;
        let turn = if level(finding.rule) == Level::Error { 0 } else { *count };
        candidates.push(Candidate { finding, position, turn });
    }
    candidates.sort_by_key(|it| it.turn);
    candidates.truncate(MAX_FINDINGS);
    candidates.sort_by_key(|it| it.position);
    candidates.into_iter().map(|it| it.finding).collect()
}
