//! The result of the first pass over the rules: a small record of every candidate, and its fate.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use pmns_syntax::{Findings, Rule, Severity};

use super::candidate::{About, Candidate, Key, Summary};
use crate::notice::Notice;

/// What becomes of a candidate that is not suppressed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fate {
    Reported,
    /// Another candidate explains this one.
    Superseded,
    /// The revision of `--new-since` had this candidate too.
    Old,
}

pub(crate) struct Record {
    /// Identifies the mistake across revisions. A warning that has become an error is new.
    pub(crate) identity: Key,
    /// A short hash of the text that the candidate points at.
    pub(crate) text: u32,
    /// The key of the [`About::Line`] for the candidate's own line.
    pub(crate) line: Key,
    /// An index into [`List::rules`].
    rule: u16,
    pub(crate) fate: Fate,
}

/// States that the candidate with the index `record` is about something.
pub(crate) struct Link {
    pub(crate) record: u32,
    pub(crate) key: Key,
    pub(crate) is_line: bool,
}

#[derive(Default)]
pub(crate) struct List {
    pub(crate) records: Vec<Record>,
    pub(crate) links: Vec<Link>,
    /// The findings that the parser counted, but did not build.
    pub(crate) unlisted: Findings,
    pub(crate) notices: Vec<Notice>,
    /// For each check that was run, the indexes of its records.
    pub(super) ranges: Vec<Range<usize>>,
    rules: Vec<Rule>,
    /// The summary of each record that has one, by the record's index.
    summaries: Vec<(usize, Summary)>,
}

/// The records with one fate, combined into findings.
#[derive(Default)]
pub(super) struct Summaries {
    /// Maps the first record of each summary to the metrics that the summary covers.
    pub(super) metrics: HashMap<usize, HashSet<Key>>,
    /// Maps each other record of a summary to the first.
    pub(super) first: HashMap<usize, usize>,
}

impl List {
    #[allow(clippy::cast_possible_truncation, reason = "the limits on input bound the indexes")]
    pub(super) fn push(&mut self, candidate: &Candidate) {
        let Candidate { rule, span, key, .. } = candidate;
        let index = self.records.len();
        let position = self.rules.iter().position(|known| known == rule).unwrap_or_else(|| {
            self.rules.push(*rule);
            self.rules.len() - 1
        });
        self.records.push(Record {
            identity: Key::of((rule.name(), rule.severity() == Severity::Warning, key)),
            text: Key::of(span.bytes()).0 as u32,
            line: Key::of(About::line(span)),
            rule: position as u16,
            fate: Fate::Reported,
        });
        for about in &candidate.about {
            self.links.push(Link { record: index as u32, key: about.key, is_line: about.is_line });
        }
        self.summaries.extend(candidate.summary.map(|summary| (index, summary)));
    }

    pub(crate) fn rule_of(&self, record: &Record) -> Rule {
        self.rules[usize::from(record.rule)]
    }

    pub(super) fn summaries(&self, fate: Fate) -> Summaries {
        let (mut summaries, mut first_of_group) = (Summaries::default(), HashMap::new());
        for &(index, summary) in &self.summaries {
            if self.records[index].fate != fate {
                continue;
            }
            let first = *first_of_group.entry(summary.group).or_insert(index);
            summaries.metrics.entry(first).or_default().insert(summary.metric);
            if first != index {
                summaries.first.insert(index, first);
            }
        }
        summaries
    }

    /// Yields the index and the rule of each record with `fate` that would become a finding.
    pub(super) fn findings(
        &self,
        fate: Fate,
        summaries: &Summaries,
    ) -> impl Iterator<Item = (usize, Rule)> {
        (self.records.iter().enumerate())
            .filter(move |(index, record)| {
                record.fate == fate && !summaries.first.contains_key(index)
            })
            .map(|(index, record)| (index, self.rule_of(record)))
    }

    /// Counts the findings that the records with `fate` would make, of the `wanted` rules.
    pub(crate) fn count(&self, fate: Fate, wanted: impl Fn(Rule) -> bool) -> usize {
        self.findings(fate, &self.summaries(fate)).filter(|&(_, rule)| wanted(rule)).count()
    }
}
