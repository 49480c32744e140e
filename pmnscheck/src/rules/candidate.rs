//! A *candidate* is a finding that may still be suppressed, or superseded by another finding. Each
//! candidate records what it is about, so that `check` can make that decision.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::internal::LineId;
use pmns_syntax::{Finding, Findings, Rule, Span};
use pmns_tree::{Namespace, Pmid};

use crate::notice::Notice;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum About {
    /// The contents of a line. An error on the same line may be the only cause of the candidate.
    Line(LineId),
    /// The PMID of the metric with this name.
    Metric(String),
    /// The help text of the metric with this PMID.
    HelpOf(Pmid),
    /// The help text of the PMDA's instance domain with this serial number.
    HelpOfIndom(u32),
}

impl About {
    pub(crate) fn line(span: &Span) -> Self {
        About::Line(LineId::of(span))
    }

    /// Returns the metric or instance domain that a help entry called `name` is meant to document.
    pub(crate) fn help_for(name: &str, namespace: &Namespace<'_>) -> Option<Self> {
        let serial = || name.split_once('.')?.1.parse().ok();
        namespace.pmid(name).map(About::HelpOf).or_else(|| serial().map(About::HelpOfIndom))
    }
}

/// Allows several candidates of one rule to be reported as a single finding.
#[derive(Clone)]
pub(crate) struct Summary {
    /// Candidates with the same rule and key are combined.
    pub(crate) key: String,
    /// The metric that this candidate is about.
    pub(crate) metric: String,
    pub(crate) reword: Reword,
}

/// Rewrites the first finding of a summary, given the number of metrics that the summary covers.
pub(crate) type Reword = Rc<dyn Fn(Finding, usize) -> Finding>;

pub(crate) struct Candidate {
    pub(crate) finding: Finding,
    pub(crate) about: Vec<About>,
    /// Distinguishes this candidate from the others of its rule, and stays the same across revisions.
    /// If `None`, the message and the source text that the finding points at are used instead.
    pub(crate) name: Option<String>,
    /// A second location where a comment can suppress this candidate.
    pub(crate) other_place: Option<Span>,
    pub(crate) summary: Option<Summary>,
    /// Text for the user to paste, which is printed after the finding's help. A summary lists each
    /// distinct snippet of its candidates once.
    pub(crate) snippets: Vec<String>,
    /// If this rule is enabled, the candidate is dropped.
    pub(crate) unless_enabled: Option<Rule>,
}

impl Candidate {
    /// Records what the candidate is about, so that `check::supersede` can match it with others.
    pub(crate) fn about(&mut self, about: impl Into<Option<About>>) -> &mut Self {
        self.about.extend(about.into());
        self
    }

    /// Sets the key by which `--new-since` recognises the same mistake in an older revision.
    pub(crate) fn named(&mut self, name: impl ToString) -> &mut Self {
        self.name = Some(name.to_string());
        self
    }

    /// Uses the message as the candidate's name. The message must identify the problem fully, and
    /// contain nothing incidental.
    pub(crate) fn named_by_message(&mut self) {
        self.name = Some(self.finding.message.clone());
    }

    /// See [`Summary`].
    pub(crate) fn summarise(&mut self, key: impl ToString, metric: &str, reword: Reword) {
        self.summary = Some(Summary { key: key.to_string(), metric: metric.to_owned(), reword });
    }

    pub(crate) fn about_its_line(&mut self) -> &mut Self {
        self.about(About::line(&self.finding.span))
    }
}

/// A note that is printed only if its rule is enabled and not suppressed.
pub(crate) struct RuleNote {
    pub(crate) rule: Rule,
    pub(crate) text: String,
}

pub(crate) struct Candidates {
    pub(crate) list: Vec<Candidate>,
    /// The findings beyond the limit, which were counted but never built.
    pub(crate) unbuilt: Findings,
    pub(crate) notices: Vec<Notice>,
    pub(crate) notes: Vec<RuleNote>,
    limit: usize,
    /// Number of calls to [`Candidates::has_room_for`] for each rule.
    counts: HashMap<&'static str, usize>,
}

impl Candidates {
    pub(crate) fn new(limit: usize) -> Self {
        let unbuilt = Findings::with_limit(limit);
        Self {
            list: Vec::new(),
            unbuilt,
            notices: Vec::new(),
            notes: Vec::new(),
            limit,
            counts: HashMap::new(),
        }
    }

    pub(crate) fn new_like(&self) -> Self {
        Self::new(self.limit)
    }

    pub(crate) fn add(&mut self, finding: Finding) -> &mut Candidate {
        let index = self.list.len();
        self.list.push(Candidate {
            finding,
            about: Vec::new(),
            name: None,
            other_place: None,
            summary: None,
            snippets: Vec::new(),
            unless_enabled: None,
        });
        &mut self.list[index]
    }

    pub(crate) fn note(&mut self, rule: Rule, text: String) {
        self.notes.push(RuleNote { rule, text });
    }

    /// True if another candidate of `rule` is within the limit. Otherwise the candidate is counted in
    /// `unbuilt`.
    pub(crate) fn has_room_for(&mut self, rule: Rule) -> bool {
        let count = self.counts.entry(rule.name()).or_default();
        *count += 1;
        if *count > self.limit {
            self.unbuilt.skip(rule);
        }
        *count <= self.limit
    }

    /// Returns an empty list to fill and pass to [`Candidates::add_all`]. The list builds no findings
    /// beyond the limit.
    pub(crate) fn new_list(&self) -> Findings {
        Findings::with_limit(self.limit)
    }

    pub(crate) fn add_all(&mut self, mut findings: Findings) -> &mut [Candidate] {
        let start = self.list.len();
        for finding in findings.take_built() {
            self.add(finding);
        }
        self.unbuilt.append(findings);
        &mut self.list[start..]
    }
}
