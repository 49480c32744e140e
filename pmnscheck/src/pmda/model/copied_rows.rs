//! Finds the row that was copied for a metric, but still has the PMID of the original.
//!
//! The metric then has no row, and `not-in-table` points at the copy.

use std::collections::HashMap;

use pmns_tree::{Namespace, Pmid};

use super::table::{Duplicate, Table};
use crate::pmda::row::Row;

#[derive(Clone, Copy)]
pub(crate) struct CopiedRow<'t> {
    /// The PMID that both rows have.
    pub(crate) pmid: Pmid,
    pub(crate) copy: &'t Row,
    pub(crate) original: &'t Row,
}

pub(crate) struct CopiedRows<'t> {
    table: &'t Table,
    by_pmid: HashMap<Pmid, Duplicate<'t>>,
    /// The duplicate for each PMID that has no row, if its cluster has only one of each.
    by_missing_pmid: HashMap<Pmid, Duplicate<'t>>,
}

impl<'t> CopiedRows<'t> {
    pub(crate) fn of(table: &'t Table, namespace: &Namespace<'_>) -> Self {
        let mut by_pmid = HashMap::new();
        let mut duplicates: HashMap<_, Vec<_>> = HashMap::new();
        for duplicate in table.duplicates() {
            by_pmid.entry(duplicate.pmid).or_insert(duplicate);
            duplicates.entry(duplicate.pmid.cluster()).or_default().push(duplicate);
        }
        let mut missing: HashMap<_, Vec<_>> = HashMap::new();
        if !duplicates.is_empty() {
            namespace.for_each_metric(|_, leaf| {
                if table.rows_of(leaf.pmid()).is_absent() {
                    missing.entry(leaf.pmid().cluster()).or_default().push(leaf.pmid());
                }
            });
        }
        let mut by_missing_pmid = HashMap::new();
        for (cluster, pmids) in &missing {
            if let ([pmid], Some([duplicate])) =
                (&pmids[..], duplicates.get(cluster).map(Vec::as_slice))
            {
                by_missing_pmid.insert(*pmid, *duplicate);
            }
        }
        Self { table, by_pmid, by_missing_pmid }
    }

    /// Returns the copy that is meant for the metric `name`, whose PMID is `pmid`.
    pub(crate) fn meant_for(&self, name: &str, pmid: Pmid) -> Option<CopiedRow<'t>> {
        let Some(copy) = self.table.other_row(name, pmid) else {
            let Duplicate { pmid, first, repeat } = *self.by_missing_pmid.get(&pmid)?;
            return Some(CopiedRow { pmid, copy: repeat, original: first });
        };
        // The comment identifies the copy, which may be above the original.
        let Duplicate { pmid, first, repeat } = *self.by_pmid.get(&self.table.pmid(copy)?)?;
        let original = if std::ptr::eq(copy, first) { repeat } else { first };
        Some(CopiedRow { pmid, copy, original })
    }
}
