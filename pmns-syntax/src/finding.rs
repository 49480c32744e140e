//! The one type in which every check reports.

use std::fmt;

use crate::fix::Fix;
use crate::limits::MAX_FINDINGS;
use crate::{Rule, Severity, Span};

/// A second place that a finding concerns.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    pub span: Span,
    /// What stands there.
    pub text: String,
}

/// A problem in an input. Displays as `file:line:column: message`.
///
/// Text that is quoted from the input has been escaped by [`crate::text`], so it is safe to print.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub rule: Rule,
    /// Where to fix it.
    pub span: Span,
    /// What is wrong, on one line.
    pub message: String,
    /// What to write instead, on one line.
    pub help: String,
    /// Other places that it concerns.
    pub related: Vec<Label>,
    #[doc(hidden)]
    pub fix: Option<Fix>,
}

impl Finding {
    /// A finding with no related place.
    pub fn new(
        rule: Rule,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self {
            rule,
            span,
            message: message.into(),
            help: help.into(),
            related: Vec::new(),
            fix: None,
        }
    }

    /// Adds the way to mend it, if there is one.
    #[doc(hidden)]
    #[must_use]
    pub fn with_fix(self, fix: impl Into<Option<Fix>>) -> Self {
        Self { fix: fix.into(), ..self }
    }

    #[doc(hidden)]
    pub fn has_safe_fix(&self) -> bool {
        self.fix.as_ref().is_some_and(Fix::is_safe)
    }

    /// Adds a related place, if there is one.
    #[must_use]
    pub fn and(mut self, span: impl Into<Option<Span>>, text: impl Into<String>) -> Self {
        self.related.extend(span.into().map(|span| Label { span, text: text.into() }));
        self
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.span, self.message)
    }
}

#[derive(Debug, Clone, Copy)]
struct Tally {
    rule: Rule,
    seen: usize,
    kept: usize,
}

/// Findings, of which only the first [`MAX_FINDINGS`] of each rule are built; the rest are counted.
///
/// The cap is for each rule, so that dropping one rule later hides nothing of another.
#[derive(Debug, Clone)]
pub struct Findings {
    kept: Vec<Finding>,
    tallies: Vec<Tally>,
    limit: usize,
}

impl Default for Findings {
    fn default() -> Self {
        Self::with_limit(MAX_FINDINGS)
    }
}

impl Findings {
    /// Findings of which `limit` are built for each rule, for those who do more than show them.
    #[doc(hidden)]
    pub fn with_limit(limit: usize) -> Self {
        Self { kept: Vec::new(), tallies: Vec::new(), limit }
    }

    /// Moves all findings out, and leaves the limit.
    #[doc(hidden)]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::with_limit(self.limit))
    }

    /// Counts a finding of `rule`, and calls `build` for it unless there are too many to show.
    pub fn add(&mut self, rule: Rule, build: impl FnOnce(Rule) -> Finding) {
        let limit = self.limit;
        let tally = self.tally(rule);
        tally.seen += 1;
        if tally.kept < limit {
            tally.kept += 1;
            self.kept.push(build(rule));
        }
    }

    /// The same for a finding that is built already.
    #[doc(hidden)]
    pub fn push(&mut self, finding: Finding) {
        self.add(finding.rule, |_| finding);
    }

    /// Counts a finding of `rule` that there is no room to show.
    pub fn skip(&mut self, rule: Rule) {
        self.tally(rule).seen += 1;
    }

    /// Adds all of `other` after what is here.
    pub fn append(&mut self, other: Findings) {
        for finding in other.kept {
            self.add(finding.rule, |_| finding);
        }
        for tally in other.tallies {
            self.tally(tally.rule).seen += tally.seen - tally.kept;
        }
    }

    fn tally(&mut self, rule: Rule) -> &mut Tally {
        let known = self.tallies.iter().position(|tally| tally.rule == rule);
        let index = known.unwrap_or_else(|| {
            self.tallies.push(Tally { rule, seen: 0, kept: 0 });
            self.tallies.len() - 1
        });
        &mut self.tallies[index]
    }

    /// Forgets the findings of each rule that `keep` refuses.
    pub fn retain(&mut self, keep: impl Fn(Rule) -> bool) {
        self.kept.retain(|finding| keep(finding.rule));
        self.tallies.retain(|tally| keep(tally.rule));
    }

    /// Forgets each finding that was built and that `is_redundant` accepts.
    pub fn discard(&mut self, is_redundant: impl Fn(&Finding) -> bool) {
        self.revise(|finding| (!is_redundant(&finding)).then_some(finding));
    }

    /// Passes each finding that was built to `revise`, and keeps what that returns in its place.
    #[doc(hidden)]
    pub fn revise(&mut self, mut revise: impl FnMut(Finding) -> Option<Finding>) {
        for finding in self.take_built().into_iter().filter_map(&mut revise) {
            self.add(finding.rule, |_| finding);
        }
    }

    /// Puts `first` before the others, and keeps only so many of those; the rest are just counted.
    #[doc(hidden)]
    pub fn lead_with(&mut self, first: Finding, others: usize) {
        for finding in self.kept.split_off(others.min(self.kept.len())) {
            self.tally(finding.rule).kept -= 1;
        }
        let tally = self.tally(first.rule);
        (tally.seen, tally.kept) = (tally.seen + 1, tally.kept + 1);
        self.kept.insert(0, first);
    }

    /// Puts the findings of one input in reading order.
    pub fn sort(&mut self) {
        self.kept.sort_by_key(|finding| finding.span.rank);
    }

    /// Moves those that were built out, and leaves the count of the others.
    #[doc(hidden)]
    pub fn take_built(&mut self) -> Vec<Finding> {
        for tally in &mut self.tallies {
            (tally.seen, tally.kept) = (tally.seen - tally.kept, 0);
        }
        std::mem::take(&mut self.kept)
    }

    /// How many findings there are, built or not, of the rules that `wanted` accepts.
    pub fn count(&self, wanted: impl Fn(Rule) -> bool) -> usize {
        self.tallies.iter().filter(|tally| wanted(tally.rule)).map(|tally| tally.seen).sum()
    }

    /// Whether any finding is a [`Severity::Error`].
    pub fn has_errors(&self) -> bool {
        self.count(|rule| rule.severity() == Severity::Error) > 0
    }

    /// The stored findings whose severity is [`Severity::Error`].
    pub fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.iter().filter(|finding| finding.rule.severity() == Severity::Error)
    }

    /// The first of them.
    #[doc(hidden)]
    pub fn first_error(&self) -> Option<&Finding> {
        self.errors().next()
    }

    /// The findings that were built.
    pub fn iter(&self) -> impl Iterator<Item = &Finding> {
        self.kept.iter()
    }
}

impl<'a> IntoIterator for &'a Findings {
    type Item = &'a Finding;
    type IntoIter = std::slice::Iter<'a, Finding>;

    fn into_iter(self) -> Self::IntoIter {
        self.kept.iter()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{SourceFile, rules};

    #[test]
    fn a_flood_of_one_rule_is_counted_and_hides_no_other() {
        let span = Span::new(&Arc::new(SourceFile::new("f", Vec::new())), 0..0);
        let mut flood = Findings::default();
        for _ in 0..1000 {
            flood.add(rules::LONG_LINE, |rule| Finding::new(rule, span.clone(), "", ""));
        }
        flood.add(rules::BAD_DIRECTIVE, |rule| Finding::new(rule, span.clone(), "", ""));
        let mut twice = flood.clone();
        twice.append(flood);
        assert_eq!((twice.count(|_| true), twice.iter().count()), (2002, MAX_FINDINGS + 2));

        twice.retain(|rule| rule != rules::LONG_LINE);
        assert_eq!((twice.count(|_| true), twice.iter().count()), (2, 2));
    }
}
