//! `Finding`, the diagnostic type that every check reports, and `Findings`, a bounded list of them.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::details::Details;
use crate::fix::Fix;
use crate::limits::MAX_FINDINGS;
use crate::{Rule, Severity, Span};

/// A secondary location of a [`Finding`], such as an earlier definition of a duplicate name.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Label {
    /// The location.
    pub span: Span,
    /// A short description of the location, such as "first defined here".
    pub text: String,
}

/// A problem found in an input. It is displayed as `file:line:column: message`.
///
/// Any text quoted from the input has been escaped by [`crate::text`], so a finding is safe to
/// print.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The rule that reported the problem.
    pub rule: Rule,
    /// The primary location, which is where the problem should be fixed.
    pub span: Span,
    /// A one-line description of the problem.
    pub message: String,
    /// One line of advice on how to fix the problem.
    pub help: String,
    /// Other locations that are relevant to the problem.
    pub related: Vec<Label>,
    #[doc(hidden)]
    pub fix: Option<Fix>,
    /// The full name that the finding is about, if `span` has only its last component.
    #[doc(hidden)]
    pub full_name: Option<Box<str>>,
    #[doc(hidden)]
    pub details: Option<Box<Details>>,
}

impl Finding {
    /// Creates a finding with no related locations.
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
            full_name: None,
            details: None,
        }
    }

    /// Sets the finding's fix. `fix` can be a `Fix` or an `Option<Fix>`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_fix(self, fix: impl Into<Option<Fix>>) -> Self {
        let finding = Self { fix: fix.into(), ..self };
        debug_assert!(finding.rule.is_fixable() || !finding.has_safe_fix(), "{}", finding.rule);
        finding
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_full_name(self, name: &str) -> Self {
        Self { full_name: Some(name.into()), ..self }
    }

    #[doc(hidden)]
    pub fn has_safe_fix(&self) -> bool {
        self.fix.as_ref().is_some_and(Fix::is_safe)
    }

    /// Adds `span` as a related location, labelled with `text`. Does nothing if `span` is `None`.
    #[must_use]
    pub fn and(mut self, span: impl Into<Option<Span>>, text: impl Into<String>) -> Self {
        if let Some(span) = span.into() {
            self.related.push(Label { span, text: text.into() });
        }
        self
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.span, self.message)
    }
}

#[derive(Debug, Clone)]
struct RuleCount {
    rule: Rule,
    total: usize,
    stored: usize,
    /// The files in which safe fixes would correct all these findings. `None` if any finding has no
    /// safe fix, and always for warnings.
    files_to_fix: Option<Vec<PathBuf>>,
}

impl RuleCount {
    fn add_file_to_fix(&mut self, file: &Path) {
        if let Some(files) = &mut self.files_to_fix {
            if files.last().is_none_or(|last| last != file) {
                files.push(file.into());
            }
        }
    }
}

/// A list of findings that stores the first [`MAX_FINDINGS`] of each rule, and only counts the
/// rest.
///
/// The limit applies to each rule separately, so that filtering out a noisy rule later does not
/// leave the findings of other rules hidden.
#[derive(Debug, Clone)]
pub struct Findings {
    stored: Vec<Finding>,
    counts: Vec<RuleCount>,
    limit: usize,
    /// A rule that counts as an error in this list, although its severity is lower.
    promoted: Option<Rule>,
}

impl Default for Findings {
    fn default() -> Self {
        Self::with_limit(MAX_FINDINGS)
    }
}

impl Findings {
    /// Creates an empty list that stores up to `limit` findings of each rule. This is for callers
    /// that process findings instead of only displaying them.
    #[doc(hidden)]
    pub fn with_limit(limit: usize) -> Self {
        Self { stored: Vec::new(), counts: Vec::new(), limit, promoted: None }
    }

    /// Removes and returns all findings, leaving an empty list with the same limit.
    #[doc(hidden)]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::with_limit(self.limit))
    }

    /// Adds a finding of `rule`.
    ///
    /// The finding is always counted, but `build` is called only if the rule is still below its
    /// limit.
    pub fn add(&mut self, rule: Rule, build: impl FnOnce(Rule) -> Finding) {
        let limit = self.limit;
        let count = self.count_mut(rule);
        count.total += 1;
        let has_room = count.stored < limit;
        // Only a built finding shows whether it has a safe fix. A finding made through the public
        // API has none, so the exception to the limit ends with the first.
        if !has_room && count.files_to_fix.is_none() {
            return;
        }
        let finding = build(rule);
        if finding.has_safe_fix() {
            count.add_file_to_fix(finding.span.file().name());
        } else {
            count.files_to_fix = None;
        }
        if has_room {
            count.stored += 1;
            self.stored.push(finding);
        }
    }

    /// Adds a finding that has already been built. It is only counted if its rule has reached the
    /// limit.
    #[doc(hidden)]
    pub fn push(&mut self, finding: Finding) {
        self.add(finding.rule, |_| finding);
    }

    /// Calls `work`, and then `complete` for each finding that `work` has added and stored.
    #[doc(hidden)]
    pub fn completing<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
        complete: impl FnMut(&mut Finding),
    ) -> T {
        let start = self.stored.len();
        let result = work(self);
        self.stored.iter_mut().skip(start).for_each(complete);
        result
    }

    /// Counts a finding of `rule` without storing it.
    pub fn skip(&mut self, rule: Rule) {
        let count = self.count_mut(rule);
        count.total += 1;
        count.files_to_fix = None;
    }

    /// Appends the findings of `other`, including the counts of the findings that `other` did not
    /// store.
    pub fn append(&mut self, other: Findings) {
        for finding in other.stored {
            self.add(finding.rule, |_| finding);
        }
        for count in other.counts {
            let own = self.count_mut(count.rule);
            own.total += count.total - count.stored;
            match count.files_to_fix {
                Some(files) => files.iter().for_each(|file| own.add_file_to_fix(file)),
                None => own.files_to_fix = None,
            }
        }
    }

    fn count_mut(&mut self, rule: Rule) -> &mut RuleCount {
        let known = self.counts.iter().position(|count| count.rule == rule);
        let index = known.unwrap_or_else(|| {
            let tracks_fixes = rule.severity() != Severity::Warning && self.limit > 0;
            let files_to_fix = tracks_fixes.then(Vec::new);
            self.counts.push(RuleCount { rule, total: 0, stored: 0, files_to_fix });
            self.counts.len() - 1
        });
        &mut self.counts[index]
    }

    /// Keeps only the findings, stored or counted, of the rules for which `keep` returns true.
    pub fn retain(&mut self, keep: impl Fn(Rule) -> bool) {
        self.stored.retain(|finding| keep(finding.rule));
        self.counts.retain(|count| keep(count.rule));
    }

    /// Removes each stored finding for which `is_redundant` returns true, and reduces the count to
    /// match.
    pub fn discard(&mut self, is_redundant: impl Fn(&Finding) -> bool) {
        self.revise(|finding| (!is_redundant(&finding)).then_some(finding));
    }

    /// Replaces each stored finding with the result of `revise`, or removes it if the result is
    /// `None`.
    #[doc(hidden)]
    pub fn revise(&mut self, mut revise: impl FnMut(Finding) -> Option<Finding>) {
        for finding in self.take_built().into_iter().filter_map(&mut revise) {
            self.add(finding.rule, |_| finding);
        }
    }

    /// Inserts `first` at the front, and keeps at most `others` stored findings after it. The rest
    /// are still counted.
    #[doc(hidden)]
    pub fn lead_with(&mut self, first: Finding, others: usize) {
        for finding in self.stored.split_off(others.min(self.stored.len())) {
            self.count_mut(finding.rule).stored -= 1;
        }
        let count = self.count_mut(first.rule);
        (count.total, count.stored) = (count.total + 1, count.stored + 1);
        self.stored.insert(0, first);
    }

    /// Sorts the stored findings into reading order. They must all come from the same input.
    pub fn sort(&mut self) {
        self.stored.sort_by_key(|finding| finding.span.rank);
    }

    /// Removes and returns the stored findings. Only the counts of the findings that were not
    /// stored remain.
    #[doc(hidden)]
    pub fn take_built(&mut self) -> Vec<Finding> {
        for count in &mut self.counts {
            (count.total, count.stored) = (count.total - count.stored, 0);
        }
        std::mem::take(&mut self.stored)
    }

    /// Returns the counts of the findings that are not stored.
    #[doc(hidden)]
    pub fn unstored(&self) -> Self {
        let unstored = |count: &RuleCount| RuleCount {
            total: count.total - count.stored,
            stored: 0,
            ..count.clone()
        };
        Self { counts: self.counts.iter().map(unstored).collect(), ..Self::default() }
    }

    /// Returns the number of findings, stored or not, of the rules for which `wanted` returns true.
    pub fn count(&self, wanted: impl Fn(Rule) -> bool) -> usize {
        self.counts.iter().filter(|count| wanted(count.rule)).map(|count| count.total).sum()
    }

    /// Returns each rule that has findings, with their number, whether they are stored or not.
    #[doc(hidden)]
    pub fn counts(&self) -> impl Iterator<Item = (Rule, usize)> {
        self.counts.iter().filter(|count| count.total > 0).map(|count| (count.rule, count.total))
    }

    /// Returns the files in which safe fixes would correct every finding, stored or not, of the
    /// `wanted` rules. Returns `None` if any such finding has no safe fix, or is a warning.
    #[doc(hidden)]
    pub fn files_to_fix(&self, wanted: impl Fn(Rule) -> bool) -> Option<Vec<PathBuf>> {
        let counts = self.counts.iter().filter(|count| count.total > 0 && wanted(count.rule));
        let files: Vec<_> =
            counts.map(|count| count.files_to_fix.clone()).collect::<Option<_>>()?;
        Some(files.concat())
    }

    /// Keeps only the errors and the findings of `promoted`, which then count as errors too.
    #[doc(hidden)]
    pub fn retain_errors_and(&mut self, promoted: Rule) {
        self.retain(|rule| rule.severity() == Severity::Error || rule == promoted);
        self.promoted = Some(promoted);
    }

    #[doc(hidden)]
    pub fn is_error(&self, rule: Rule) -> bool {
        rule.severity() == Severity::Error || Some(rule) == self.promoted
    }

    /// True if any finding, stored or not, is one of the [errors](Findings::errors).
    pub fn has_errors(&self) -> bool {
        self.count(|rule| self.is_error(rule)) > 0
    }

    /// Returns an iterator over the stored findings whose severity is [`Severity::Error`]. In the
    /// findings of a `pmns_tree::ParseError`, every finding is an error.
    pub fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.iter().filter(|finding| self.is_error(finding.rule))
    }

    /// Returns the first of the [errors](Findings::errors).
    #[doc(hidden)]
    pub fn first_error(&self) -> Option<&Finding> {
        self.errors().next()
    }

    /// Returns an iterator over the stored findings.
    pub fn iter(&self) -> impl Iterator<Item = &Finding> {
        self.stored.iter()
    }
}

impl<'a> IntoIterator for &'a Findings {
    type Item = &'a Finding;
    type IntoIter = std::slice::Iter<'a, Finding>;

    fn into_iter(self) -> Self::IntoIter {
        self.stored.iter()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{SourceFile, rules};

    #[test]
    fn findings_over_the_limit_are_counted_and_do_not_hide_other_rules() {
        let span = Span::new(&Arc::new(SourceFile::new("f", Vec::new())), 0..0);
        let mut findings = Findings::default();
        for _ in 0..1000 {
            findings.add(rules::LONG_LINE, |rule| Finding::new(rule, span.clone(), "", ""));
        }
        findings.add(rules::BAD_DIRECTIVE, |rule| Finding::new(rule, span.clone(), "", ""));
        let mut twice = findings.clone();
        twice.append(findings);
        assert_eq!((twice.count(|_| true), twice.iter().count()), (2002, MAX_FINDINGS + 2));

        twice.retain(|rule| rule != rules::LONG_LINE);
        assert_eq!((twice.count(|_| true), twice.iter().count()), (2, 2));
    }
}
