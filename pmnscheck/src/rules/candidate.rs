//! A *claim* is a finding that may not be reported: it may be allowed, or another may stand in
//! for it. It says what it is about, so that this can be settled elsewhere.

use std::collections::HashMap;
use std::rc::Rc;

use pmns_syntax::internal::LineId;
use pmns_syntax::{Finding, Findings, Rule, Span};
use pmns_tree::{Namespace, Pmid};

use crate::notice::Notice;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum About {
    /// What a line says. An error on that line may be the whole cause.
    Line(LineId),
    /// The PMID that this name has.
    Metric(String),
    /// The help of a metric.
    HelpOf(Pmid),
    /// The help of the agent's instance domain with this serial number.
    HelpOfIndom(u32),
}

impl About {
    pub(crate) fn line(span: &Span) -> Self {
        About::Line(LineId::of(span))
    }

    /// The help that an entry called `name` is meant to be.
    pub(crate) fn help_for(name: &str, namespace: &Namespace<'_>) -> Option<Self> {
        let serial = || name.split_once('.')?.1.parse().ok();
        namespace.pmid(name).map(About::HelpOf).or_else(|| serial().map(About::HelpOfIndom))
    }
}

/// Lets several claims of one rule be reported as a single finding.
#[derive(Clone)]
pub(crate) struct Summary {
    /// Claims with the same rule and key are combined.
    pub(crate) key: String,
    /// The metric that this claim is about.
    pub(crate) metric: String,
    pub(crate) reword: Reword,
}

/// Rewrites the first finding of a summary, given the number of metrics that the summary covers.
pub(crate) type Reword = Rc<dyn Fn(Finding, usize) -> Finding>;

pub(crate) struct Candidate {
    pub(crate) finding: Finding,
    pub(crate) about: Vec<About>,
    /// What tells it from the other claims of its rule, in any revision. With none, its message
    /// and its text do.
    pub(crate) name: Option<String>,
    /// A second place at which a comment allows it.
    pub(crate) other_place: Option<Span>,
    pub(crate) summary: Option<Summary>,
    /// Text for the user to paste, which is printed after the finding's help. A summary lists
    /// each distinct snippet of its claims once.
    pub(crate) snippets: Vec<String>,
    /// A rule that, once it is enabled, makes this claim void.
    pub(crate) unless_enabled: Option<Rule>,
}

impl Candidate {
    pub(crate) fn about(&mut self, about: impl Into<Option<About>>) -> &mut Self {
        self.about.extend(about.into());
        self
    }

    pub(crate) fn named(&mut self, name: impl ToString) -> &mut Self {
        self.name = Some(name.to_string());
        self
    }

    /// For a message that has all that matters, and nothing else.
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

/// A note that is given only if its rule is in force.
pub(crate) struct RuleNote {
    pub(crate) rule: Rule,
    pub(crate) text: String,
}

pub(crate) struct Candidates {
    pub(crate) list: Vec<Candidate>,
    /// Those that were only counted.
    pub(crate) unbuilt: Findings,
    pub(crate) notices: Vec<Notice>,
    pub(crate) notes: Vec<RuleNote>,
    limit: usize,
    /// How often [`Candidates::has_room_for`] was asked, for each rule.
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

    /// Whether one more claim of `rule` could be shown. If not, it is counted.
    pub(crate) fn has_room_for(&mut self, rule: Rule) -> bool {
        let count = self.counts.entry(rule.name()).or_default();
        *count += 1;
        if *count > self.limit {
            self.unbuilt.skip(rule);
        }
        *count <= self.limit
    }

    /// An empty list for [`Candidates::add_all`], which builds no more findings than can be used.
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
