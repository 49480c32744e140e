//! Finds the current metric that an archived metric corresponds to.

use std::collections::HashMap;

use pmns_syntax::Span;
use pmns_tree::{Change, Leaf, Pmid};

use super::archive::{ArchivedMetric, Metadata};
use super::pair::{Pair, is_below_dynamic_root};
use crate::pmda::model::table::Table;

/// A metric of the current version.
#[derive(Debug, Clone)]
pub(crate) struct CurrentMetric {
    /// The metric's name, or its PMID if only the running PMDA knows the name.
    pub(crate) name: String,
    pub(crate) metadata: Metadata,
    /// The metric's entry in the namespace.
    pub(crate) place: Option<Span>,
    /// The metric's row in the metric table.
    pub(crate) row: Option<Span>,
}

impl CurrentMetric {
    pub(super) fn named(name: &str, leaf: Leaf<'_>, table: Option<&Table>) -> Self {
        Self { place: Some(leaf.place().span()), ..Self::of_row(name, leaf.pmid(), table) }
    }

    pub(super) fn of_row(name: &str, pmid: Pmid, table: Option<&Table>) -> Self {
        let row = table.and_then(|table| table.live_rows(pmid).next()).map(|row| row.span.clone());
        Self { name: name.to_owned(), metadata: Metadata::of(pmid, table), place: None, row }
    }
}

pub(super) struct Current<'p, 's> {
    pair: &'p Pair<'p, 's>,
    /// The PMIDs that a metric which was named at run time may still have, with its name if known.
    run_time_metrics: HashMap<Pmid, Option<&'p str>>,
    /// The names that the old version did not have, by PMID.
    added: HashMap<Pmid, &'p str>,
}

impl<'p, 's> Current<'p, 's> {
    pub(super) fn new(pair: &'p Pair<'p, 's>) -> Self {
        let unnamed = pair.new_table.iter().flat_map(|table| &table.unnamed);
        let mut run_time_metrics: HashMap<_, _> =
            unnamed.map(|row| (row.pmid, row.name.as_deref())).collect();
        let mut added = HashMap::new();
        for change in &pair.changes {
            let Change::Added(metric) = change else { continue };
            let pmid = metric.leaf.pmid();
            added.entry(pmid).or_insert(metric.name.as_str());
            if is_below_dynamic_root(&metric.name, pmid, pair.old) {
                run_time_metrics.insert(pmid, Some(&metric.name));
            }
        }
        Self { pair, run_time_metrics, added }
    }

    /// Returns the current metric called `name`. `pmid` is what the rewritten archive has for that
    /// name, and says which PMDA the metric may have moved to.
    pub(super) fn by_name(&self, name: &str, pmid: Pmid) -> Option<CurrentMetric> {
        let Pair { new, new_table, tree, .. } = self.pair;
        if let Some(&leaf) = new.metric(name).known() {
            Some(CurrentMetric::named(name, leaf, *new_table))
        } else if is_below_dynamic_root(name, pmid, new) {
            Some(CurrentMetric::of_row(name, pmid, *new_table))
        } else if new.domain().is_some_and(|own| own.number != pmid.domain()) {
            tree.metric(pmid.domain(), name).cloned()
        } else {
            None
        }
    }

    /// Returns the current metric that `old` continues as, given that the rules make `rewritten` of it.
    pub(super) fn successor(
        &self,
        old: &ArchivedMetric,
        rewritten: &ArchivedMetric,
    ) -> Option<CurrentMetric> {
        let pmid = rewritten.metadata.pmid;
        if old.is_named_at_run_time {
            let mut pmids = [pmid, old.metadata.pmid].into_iter();
            let (&pmid, name) =
                pmids.find_map(|pmid| self.run_time_metrics.get_key_value(&pmid))?;
            return Some(CurrentMetric::of_row(
                name.unwrap_or(&pmid.to_string()),
                pmid,
                self.pair.new_table,
            ));
        }
        rewritten.names.iter().chain(&old.names).find_map(|name| self.by_name(name, pmid))
    }

    /// Returns the new name that has taken over the PMID of a metric without a successor. The
    /// metric may have been renamed, or its PMID may have been reused.
    pub(super) fn likely_successor(
        &self,
        old: &ArchivedMetric,
        rewritten: &ArchivedMetric,
    ) -> Option<CurrentMetric> {
        let mut pmids = [rewritten.metadata.pmid, old.metadata.pmid].into_iter();
        pmids.find_map(|pmid| self.by_name(self.added.get(&pmid)?, pmid))
    }
}
