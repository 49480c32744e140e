//! The other PMDAs of a run. Metrics can move from one PMDA to another, and the rules for such a move
//! may be in the directory of either.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::current::CurrentMetric;
use crate::history::rewrite::{Aspect, Rule, Rules, Selector};
use crate::model::{Builder, Model};
use crate::pmda::model::PmdaModel;
use crate::pmda::model::neighbours::Neighbours;
use crate::subject::Subject;

pub(crate) struct Tree<'s> {
    pmdas: Vec<OtherPmda<'s>>,
    builder: Builder,
}

/// A PMDA whose rules and metrics are worked out on first use.
struct OtherPmda<'s> {
    subject: &'s Subject,
    domain: u32,
    rules: OnceLock<Rules>,
    metrics: OnceLock<HashMap<String, CurrentMetric>>,
}

impl<'s> Tree<'s> {
    pub(crate) fn new(subjects: impl Iterator<Item = &'s Subject>, builder: Builder) -> Self {
        let pmdas = subjects.filter_map(|subject| {
            let domain = subject.agent()?.domain().filter(|domain| !domain.is_placeholder)?.number;
            Some(OtherPmda { subject, domain, rules: OnceLock::new(), metrics: OnceLock::new() })
        });
        Self { pmdas: pmdas.collect(), builder }
    }

    /// Yields the other PMDAs' rules that concern the PMDA `own`: those that select its domain by
    /// number, and those that give a new PMID to a name that it no longer has.
    ///
    /// Other rules that select by name are left out, because the PMDAs for different operating
    /// systems share many names, and are never installed together.
    pub(super) fn rules_for<'t>(&'t self, own: &Model<'_>) -> impl Iterator<Item = &'t Rule> {
        let own_domain = own.domain().map(|domain| domain.number);
        let others =
            self.pmdas.iter().filter(move |pmda| own_domain.is_some_and(|own| own != pmda.domain));
        others.flat_map(OtherPmda::rules).filter(move |rule| match &rule.selector {
            Selector::Pmids(pattern) => Some(pattern.domain) == own_domain,
            Selector::Indoms(pattern) => Some(pattern.domain) == own_domain,
            Selector::Name(name) => {
                own.namespace.get(name).is_none()
                    && rule.clauses.iter().any(|clause| clause.aspect() == Some(Aspect::Pmid))
            }
        })
    }

    /// Returns the metric called `name` of a PMDA that has `domain`.
    pub(super) fn metric(&self, domain: u32, name: &str) -> Option<&CurrentMetric> {
        let mut pmdas = self.pmdas.iter().filter(|pmda| pmda.domain == domain);
        pmdas.find_map(|pmda| pmda.metrics.get_or_init(|| self.metrics_of(pmda.subject)).get(name))
    }

    fn metrics_of(&self, subject: &Subject) -> HashMap<String, CurrentMetric> {
        let model = self.builder.build(subject);
        let pmda = PmdaModel::new(&model, &Neighbours::default(), &mut Vec::new());
        let table = pmda.as_ref().and_then(|pmda| pmda.table.known());
        let metrics = model.namespace.iter();
        metrics
            .map(|metric| {
                (metric.name.clone(), CurrentMetric::named(&metric.name, metric.leaf, table))
            })
            .collect()
    }
}

impl OtherPmda<'_> {
    fn rules(&self) -> &[Rule] {
        let files = self.subject.agent().map_or(&[][..], |agent| &agent.rewrites);
        &self.rules.get_or_init(|| Rules::read(files)).list
    }
}
