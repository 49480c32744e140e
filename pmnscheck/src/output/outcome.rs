//! The result of a run: the findings to show, the totals and the exit status.

use std::collections::{HashMap, HashSet};

use pmns_syntax::limits::MAX_FINDINGS;
use pmns_syntax::{Finding, Findings};
use pmnsmerge::Level;

use super::rule_counts::{self, RuleCount};
use super::{Format, level};
use crate::check::Report;
use crate::notice::Notice;
use crate::pmda::read::search::Unchecked;
use crate::subject::Inputs;

pub(crate) struct Outcome<'r> {
    pub(super) shown: Vec<&'r Finding>,
    pub(super) errors: usize,
    pub(super) warnings: usize,
    pub(super) rule_counts: Vec<RuleCount>,
    /// The number of findings that `--new-since` omitted.
    pub(super) not_new: usize,
    /// The number of additional findings that `--enable all` would report.
    pub(super) not_enabled: usize,
    /// `None` unless a directory was named on the command line.
    pub(super) scope: Option<Scope>,
    /// True for `--host`.
    pub(super) is_host: bool,
    pub(super) unchecked: Vec<Unchecked>,
    pub(crate) notices: Vec<Notice>,
    /// The number of findings that `--fix` would fix.
    pub(crate) fixable: usize,
    /// The number of findings that were fixed, or `None` without `--fix`. Fixed findings are not
    /// included in the other totals.
    pub(crate) fixed: Option<usize>,
    denies_warnings: bool,
}

/// Statistics on how much was checked.
#[derive(Clone, Copy, serde::Serialize)]
pub(super) struct Scope {
    pub(super) agents: usize,
    pub(super) metrics: usize,
    #[serde(skip_serializing_if = "is_zero")]
    pub(super) agents_without_table: usize,
}

impl<'r> Outcome<'r> {
    pub(crate) fn of(
        inputs: &Inputs,
        reports: &'r [Report<'_>],
        format: Format,
        denies_warnings: bool,
    ) -> Self {
        let count = |wanted| reports.iter().map(|report| count(&report.findings, wanted)).sum();
        let scope = inputs.has_dirs.then(|| Scope {
            agents: inputs.jobs.iter().filter(|job| job.subject.agent().is_some()).count(),
            metrics: reports.iter().map(|report| report.namespace.count()).sum(),
            agents_without_table: reports.iter().filter(|report| report.is_table_missing).count(),
        });
        let notes = inputs.notes.iter().cloned().map(Notice::Note);
        let failures = inputs.failures.iter().cloned().map(Notice::Failure);
        let report_notices = reports.iter().flat_map(|report| report.notices.iter().cloned());
        let mut seen = HashSet::new();
        let mut notices: Vec<_> = notes.chain(report_notices).chain(failures).collect();
        notices.retain(|notice| seen.insert(notice.clone()));
        let mut shown = Vec::new();
        for report in reports {
            // A subject with many findings must not crowd out the first findings of the others.
            let limit = format.max_shown().saturating_sub(shown.len()).max(MAX_FINDINGS);
            shown.extend(select_shown(&report.findings, limit));
        }
        Self {
            shown,
            errors: count(Level::Error),
            warnings: count(Level::Warning),
            rule_counts: rule_counts::count(reports.iter().map(|report| &report.findings)),
            not_new: reports.iter().map(|report| report.not_new).sum(),
            not_enabled: reports.iter().map(|report| report.not_enabled).sum(),
            scope,
            is_host: inputs.jobs.iter().any(|job| job.subject.host().is_some()),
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

    /// Returns the exit status, which is 0 only if every check has run.
    pub(crate) fn status(&self) -> u8 {
        let has = |wanted: fn(&Notice) -> bool| self.notices.iter().any(wanted);
        if has(|notice| matches!(notice, Notice::Failure(_))) {
            2
        } else if self.errors > 0 || (self.denies_warnings && self.warnings > 0) {
            1
        } else if has(|notice| matches!(notice, Notice::Skipped(..))) {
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

/// Selects at most `limit` of one subject's findings, in their original order. Errors take
/// priority, and the remaining slots are shared evenly between the rules that have warnings.
fn select_shown(findings: &Findings, limit: usize) -> Vec<&Finding> {
    struct Ranked<'f> {
        finding: &'f Finding,
        position: usize,
        /// 0 for an error, and n for the nth warning of a rule. Lower ranks are selected first.
        rank: usize,
    }
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let mut ranked = Vec::new();
    for (position, finding) in findings.iter().enumerate() {
        let count = counts.entry(finding.rule.name()).or_default();
        *count += 1;
        let rank = if level(finding.rule) == Level::Error { 0 } else { *count };
        ranked.push(Ranked { finding, position, rank });
    }
    ranked.sort_by_key(|entry| entry.rank);
    ranked.truncate(limit);
    ranked.sort_by_key(|entry| entry.position);
    ranked.into_iter().map(|entry| entry.finding).collect()
}
