//! What a run comes to: the findings to show, the counts and the exit status.

use std::collections::{HashMap, HashSet};

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::{Finding, Findings};
use pmnsmerge::Level;

use super::level;
use crate::check::Report;
use crate::notice::Notice;
use crate::pmda::read::search::Unchecked;
use crate::subject::Inputs;

pub(crate) struct Outcome<'r> {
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
    pub(crate) notices: Vec<Notice>,
    /// How many of the findings `--fix` would mend.
    pub(crate) fixable: usize,
    /// With `--fix`, how many it has mended. They are not among the findings.
    pub(crate) fixed: Option<usize>,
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

impl<'r> Outcome<'r> {
    pub(crate) fn of(inputs: &Inputs, reports: &'r [Report<'_>], denies_warnings: bool) -> Self {
        let count = |wanted| reports.iter().map(|it| count(&it.findings, wanted)).sum();
        let scope = inputs.has_dirs.then(|| Scope {
            agents: inputs.jobs.iter().filter(|job| job.subject.agent().is_some()).count(),
            metrics: reports.iter().map(|report| report.namespace.count()).sum(),
            agents_without_table: reports.iter().filter(|report| report.is_table_missing).count(),
        });
        let notes = inputs.notes.iter().cloned().map(Notice::Note);
        let failures = inputs.failures.iter().cloned().map(Notice::Failure);
        let of_reports = reports.iter().flat_map(|report| report.notices.iter().cloned());
        let mut seen = HashSet::new();
        let mut notices: Vec<_> = notes.chain(of_reports).chain(failures).collect();
        notices.retain(|notice| seen.insert(notice.clone()));
        Self {
            shown: reports.iter().flat_map(|report| those_to_show(&report.findings)).collect(),
            errors: count(Level::Error),
            warnings: count(Level::Warning),
            not_new: reports.iter().map(|report| report.not_new).sum(),
            not_enabled: reports.iter().map(|report| report.not_enabled).sum(),
            scope,
            unchecked: inputs.unchecked.clone(),
            notices,
            fixable: 0,
            fixed: None,
            denies_warnings,
        }
    }

    pub(super) fn omitted(&self) -> usize {
        self.errors + self.warnings - self.shown.len()
    }

    /// It is 0 only if every check has run.
    pub(crate) fn status(&self) -> u8 {
        let has = |wanted: fn(&Notice) -> bool| self.notices.iter().any(wanted);
        if has(|notice| matches!(notice, Notice::Failure(_))) {
            2
        } else if self.errors > 0 || (self.denies_warnings && self.warnings > 0) {
            1
        } else if has(|notice| matches!(notice, Notice::Skipped(_))) {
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
    struct Ranked<'f> {
        finding: &'f Finding,
        position: usize,
        /// For a warning, how many of its rule there are up to it. For an error, 0.
        turn: usize,
    }
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let mut ranked = Vec::new();
    for (position, finding) in findings.iter().enumerate() {
        let count = counts.entry(finding.rule.name()).or_default();
        *count += 1;
        let turn = if level(finding.rule) == Level::Error { 0 } else { *count };
        ranked.push(Ranked { finding, position, turn });
    }
    ranked.sort_by_key(|it| it.turn);
    ranked.truncate(MAX_FINDINGS);
    ranked.sort_by_key(|it| it.position);
    ranked.into_iter().map(|it| it.finding).collect()
}
