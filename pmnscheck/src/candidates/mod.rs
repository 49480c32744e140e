//! How a rule reports a mistake: it calls [`Candidates::add`].
//!
//! The rules run in two passes. The first lists every candidate in a few bytes, so that the totals
//! and the exit status are exact however many there are. `check` then decides which candidates are
//! reported. The second pass words only those, and skips the checks that have none. A check must
//! therefore add the same candidates, in the same order, each time that it runs.

mod candidate;
pub(crate) mod list;

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use pmns_syntax::{Finding, Findings, Rule};

pub(crate) use self::candidate::{About, Candidate, Key};
use self::list::{Fate, List, Summaries};
use crate::notice::Notice;

/// Whether a candidate is suppressed. If several comments apply, the greatest value wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Suppression {
    None,
    /// A comment matches, but it is older than the breaking change, so it does not suppress the
    /// candidate.
    Stale,
    Active,
}

/// Applies the options and the allow comments.
pub(crate) trait Suppressor {
    fn suppression_of(&self, candidate: &Candidate) -> Suppression;
    /// True if `rule` is enabled, and `--allow` does not name it.
    fn is_reported(&self, rule: Rule) -> bool;
}

/// A rule's function, bound to the model that it looks at.
pub(crate) type Check<'m> = Box<dyn Fn(&mut Candidates<'_>) + 'm>;

/// Receives what a rule finds.
pub(crate) struct Candidates<'c> {
    suppressor: &'c dyn Suppressor,
    pass: Pass<'c>,
}

enum Pass<'c> {
    Listing(&'c mut List),
    Wording(&'c mut Wording),
}

/// The state of the second pass.
struct Wording {
    /// The index of the next candidate's record.
    next: usize,
    summaries: Summaries,
    /// The findings to word, by the index of their record.
    wanted: IndexMap<usize, Worded>,
}

#[derive(Default)]
struct Worded {
    finding: Option<Finding>,
    rewrite_rules: IndexSet<String>,
}

impl Candidates<'_> {
    /// Adds `candidate`. `word` is called to make the finding only if it is going to be reported.
    pub(crate) fn add(&mut self, candidate: Candidate, word: impl FnOnce(&Candidate) -> Finding) {
        match (self.suppressor.suppression_of(&candidate), &mut self.pass) {
            (Suppression::Active, _) => {}
            (_, Pass::Listing(list)) => list.push(&candidate),
            (suppression, Pass::Wording(wording)) => wording.add(candidate, |candidate| {
                let mut finding = word(candidate);
                if suppression == Suppression::Stale {
                    finding.message += "; the existing allow comment is older than this change, \
                        so add a new one to allow it";
                }
                finding
            }),
        }
    }

    pub(crate) fn notice(&mut self, notice: Notice) {
        if let Pass::Listing(list) = &mut self.pass {
            list.notices.push(notice);
        }
    }

    /// Adds a note that is printed only if `rule` is enabled and not suppressed.
    pub(crate) fn note(&mut self, rule: Rule, text: String) {
        if self.suppressor.is_reported(rule) {
            self.notice(Notice::Note(text));
        }
    }
}

impl Wording {
    fn add(&mut self, mut candidate: Candidate, word: impl FnOnce(&Candidate) -> Finding) {
        let index = self.next;
        self.next += 1;
        let first = self.summaries.first.get(&index).copied().unwrap_or(index);
        let Some(worded) = self.wanted.get_mut(&first) else { return };
        worded.rewrite_rules.extend(candidate.rewrite_rule.take());
        if index == first {
            candidate.metric_count = self.summaries.metrics.get(&index).map_or(1, |all| all.len());
            let mut finding = word(&candidate);
            if let (Some(metric), 1) = (&candidate.metric, candidate.metric_count) {
                finding.set_metric(metric);
            }
            worded.finding = Some(finding);
        }
    }
}

impl List {
    /// Runs the first pass of `check`.
    pub(crate) fn run(&mut self, check: &Check<'_>, suppressor: &dyn Suppressor) {
        let start = self.records.len();
        check(&mut Candidates { suppressor, pass: Pass::Listing(self) });
        self.ranges.push(start..self.records.len());
    }

    /// Runs the second pass of `checks`, which must be the ones that made this list. Words at most
    /// `limit` findings of each rule, and counts the others.
    pub(crate) fn word(
        &self,
        checks: &[Check<'_>],
        suppressor: &dyn Suppressor,
        limit: usize,
    ) -> Findings {
        let summaries = self.summaries(Fate::Reported);
        let mut findings = Findings::with_limit(limit);
        let (mut wanted, mut counts) = (IndexMap::new(), HashMap::<_, usize>::new());
        for (index, rule) in self.findings(Fate::Reported, &summaries) {
            let count = counts.entry(rule.name()).or_default();
            *count += 1;
            if suppressor.is_reported(rule) && *count <= limit {
                wanted.insert(index, Worded::default());
            } else {
                findings.skip(rule);
            }
        }
        let mut wording = Wording { next: 0, summaries, wanted };
        for (check, range) in checks.iter().zip(&self.ranges) {
            if range.clone().any(|index| wording.wanted.contains_key(&index)) {
                wording.next = range.start;
                check(&mut Candidates { suppressor, pass: Pass::Wording(&mut wording) });
                debug_assert_eq!(wording.next, range.end, "a check must be repeatable");
            }
        }
        for (index, Worded { finding, rewrite_rules }) in wording.wanted {
            match finding {
                Some(mut finding) => {
                    finding.suggest_rewrite_rules(&rewrite_rules);
                    findings.push(finding);
                }
                None => findings.skip(self.rule_of(&self.records[index])),
            }
        }
        findings.append(self.unlisted.clone());
        findings
    }
}
