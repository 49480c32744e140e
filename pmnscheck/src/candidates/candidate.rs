//! A finding before it has been worded.

use std::hash::{DefaultHasher, Hash, Hasher};

use pmns_syntax::internal::LineId;
use pmns_syntax::{Finding, Rule, Span};
use pmns_tree::{Namespace, Pmid};

/// A hash that stands for a value, so that each candidate takes only a few bytes to list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key(pub(super) u64);

impl Key {
    pub(crate) fn of(value: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// What a candidate is about, so that `check::supersede` can match it with another.
#[derive(Hash)]
pub(crate) enum About<'a> {
    /// The contents of a line. An error on the same line may be the only cause of the candidate.
    Line(LineId),
    /// The PMID of the metric with this name.
    Metric(&'a str),
    /// The help text of the metric with this PMID.
    HelpOf(Pmid),
    /// The help text of the PMDA's instance domain with this serial number.
    HelpOfIndom(u32),
}

impl About<'_> {
    pub(crate) fn line(span: &Span) -> Self {
        About::Line(LineId::of(span))
    }

    /// Returns the metric or instance domain that a help entry called `name` is meant to document.
    pub(crate) fn help_for(name: &str, namespace: &Namespace<'_>) -> Option<Self> {
        let serial = || name.split_once('.')?.1.parse().ok();
        namespace.pmid(name).map(About::HelpOf).or_else(|| serial().map(About::HelpOfIndom))
    }
}

/// A candidate's membership of a group that is reported as a single finding.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub(super) group: Key,
    pub(super) metric: Key,
}

/// A mistake that a rule has found, which may still be suppressed or superseded.
pub(crate) struct Candidate {
    pub(crate) rule: Rule,
    pub(crate) span: Span,
    /// A second location where a comment can suppress this candidate.
    pub(crate) other_place: Option<Span>,
    /// If this rule is enabled, the candidate is dropped.
    pub(crate) unless_enabled: Option<Rule>,
    /// When the finding is worded, the number of metrics in the summary that it stands for.
    pub(crate) metric_count: usize,
    pub(super) key: Key,
    pub(super) about: Vec<Hashed>,
    pub(super) summary: Option<Summary>,
    pub(super) metric: Option<String>,
    pub(super) rewrite_rule: Option<String>,
}

/// An [`About`], as it is listed.
#[derive(Clone, Copy)]
pub(super) struct Hashed {
    pub(super) key: Key,
    pub(super) is_line: bool,
}

impl Candidate {
    /// `key` tells this mistake from the others of its rule, and is typically a metric's name.
    /// `--new-since` looks for the same key in the older revision, so it must contain nothing that
    /// can change while the mistake stays, such as a count or a line number.
    pub(crate) fn new(rule: Rule, span: Span, key: impl Hash) -> Self {
        Self {
            rule,
            span,
            other_place: None,
            unless_enabled: None,
            metric_count: 1,
            key: Key::of(key),
            about: Vec::new(),
            summary: None,
            metric: None,
            rewrite_rule: None,
        }
    }

    /// Returns a candidate about the metric `name`, which is also its key.
    pub(crate) fn of_metric(rule: Rule, span: Span, name: &str) -> Self {
        Self { metric: Some(name.to_owned()), ..Self::new(rule, span, name) }
    }

    /// Like [`Candidate::new`], with the text at `span` as the key.
    pub(crate) fn at(rule: Rule, span: Span) -> Self {
        let key = Key::of(span.bytes());
        Self::new(rule, span, key)
    }

    /// Returns the candidate for a finding that another crate has made.
    pub(crate) fn of(Finding { rule, span, full_name, .. }: &Finding) -> Self {
        Self::new(*rule, span.clone(), (span.bytes(), full_name))
    }

    pub(crate) fn about<'a>(mut self, about: impl Into<Option<About<'a>>>) -> Self {
        if let Some(about) = about.into() {
            let is_line = matches!(about, About::Line(_));
            self.about.push(Hashed { key: Key::of(about), is_line });
        }
        self
    }

    pub(crate) fn about_its_line(self) -> Self {
        let line = About::line(&self.span);
        self.about(line)
    }

    pub(crate) fn or_allowed_at(self, place: impl Into<Option<Span>>) -> Self {
        Self { other_place: place.into(), ..self }
    }

    /// Combines this candidate, which is about `metric`, with the others of its rule that have the
    /// same `group`. Only the first is worded, and it gets their number as `metric_count`.
    pub(crate) fn summarised(self, group: impl Hash, metric: &str) -> Self {
        let summary =
            Summary { group: Key::of((self.rule.name(), group)), metric: Key::of(metric) };
        Self { summary: Some(summary), metric: Some(metric.to_owned()), ..self }
    }

    /// Adds a pmlogrewrite rule, which is printed after the finding's help. A summary lists each
    /// distinct rule of its candidates once.
    pub(crate) fn with_rewrite_rule(self, rewrite_rule: Option<String>) -> Self {
        Self { rewrite_rule, ..self }
    }

    /// Returns the finding, with `message` saying what is wrong and `help` what to do about it.
    pub(crate) fn finding(&self, message: impl Into<String>, help: impl Into<String>) -> Finding {
        Finding::new(self.rule, self.span.clone(), message, help)
    }
}
