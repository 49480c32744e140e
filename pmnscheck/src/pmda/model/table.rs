//! The rows of a PMDA's metric table, matched with the names in its namespace.
//!
//! A value that cannot be evaluated is never guessed. A row with an unknown item may describe any
//! metric of its cluster, so `not-in-table` is not reported for any of those metrics. If a PMDA has
//! no static metric table, none of the table rules run.

use std::collections::{HashMap, HashSet};

use pmns_syntax::Span;
use pmns_tree::{Namespace, Pmid};

use super::row_comments::{
    NamedMetrics, comments_for_rows, common_prefix, metrics_named_in, suggested_name,
};
use crate::fact::Fact;
use crate::pmda::c;
use crate::pmda::descriptor::{Field, Values};
use crate::pmda::row::{IndomUse, PartialPmid, Row, ShortCount, UndeclaredIndoms};
use crate::source::domain::Domain;

/// Indexes into [`Table::rows`].
type Indexes = Vec<usize>;

/// A row whose PMID has no name in the namespace.
pub(crate) struct Unnamed {
    /// The index of the row in [`Table::rows`].
    pub(crate) row: usize,
    pub(crate) pmid: Pmid,
    /// The metric name that the row's comment suggests.
    pub(crate) name: Option<String>,
}

/// Two rows of one table that have the same PMID, and are compiled together.
#[derive(Clone, Copy)]
pub(crate) struct Duplicate<'t> {
    pub(crate) pmid: Pmid,
    pub(crate) first: &'t Row,
    pub(crate) repeat: &'t Row,
}

#[derive(Default)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Row>,
    /// The instance domains that the C source assigns outside the table.
    pub(crate) assigned: Vec<IndomUse>,
    pub(crate) unnamed: Vec<Unnamed>,
    pub(crate) undeclared_indoms: Option<UndeclaredIndoms>,
    pub(crate) short_count: Option<ShortCount>,
    domain: u32,
    by_pmid: HashMap<Pmid, Indexes>,
    /// The rows that are never compiled. No other index has them.
    dead: HashMap<Pmid, usize>,
    /// Maps a metric's full name to the rows whose comments name it.
    by_comment: HashMap<String, Indexes>,
    /// The last row of each cluster.
    by_cluster: HashMap<u32, usize>,
    /// The PMIDs, as far as they are known, of the rows that cannot be evaluated or that are built
    /// at run time.
    partial_pmids: HashSet<PartialPmid>,
}

impl Table {
    pub(crate) fn of(
        code: c::Table,
        own: Option<&Domain>,
        namespace: &Namespace<'_>,
    ) -> Fact<Self> {
        let Some(domain) = own.map(|own| own.number) else { return Fact::Absent };
        if code.rows.is_empty() {
            return Fact::Absent;
        }
        let mut names: HashMap<Pmid, Vec<String>> = HashMap::new();
        namespace
            .for_each_metric(|name, leaf| names.entry(leaf.pmid()).or_default().push(name.into()));
        let own_names = names.iter().filter(|(pmid, _)| pmid.domain() == domain);
        let prefix = common_prefix(own_names.flat_map(|(_, names)| names));

        let mut table = Self {
            assigned: code.assigned,
            undeclared_indoms: code.undeclared_indoms,
            short_count: code.short_count,
            domain,
            ..Self::default()
        };
        table.partial_pmids.extend(code.unparsed_rows);
        let named_by = |row: &Row, comment: &Option<Span>| {
            let own_names =
                Pmid::new(domain, row.cluster?, row.item?).and_then(|pmid| names.get(&pmid));
            let own_names = own_names.map_or(&[][..], Vec::as_slice);
            let found = metrics_named_in(comment.as_ref()?, &prefix, own_names, namespace);
            Some(NamedMetrics {
                matches_row: found.first().map(|name| own_names.contains(name))?,
                names: found,
            })
        };
        let tables = code.rows.chunk_by(|a, b| a.table == b.table);
        let comments = tables.flat_map(|rows| comments_for_rows(rows, named_by));
        for (index, (row, comment)) in code.rows.iter().zip(comments).enumerate() {
            if row.is_dead {
                table.dead.extend(table.pmid(row).map(|pmid| (pmid, index)));
                continue;
            }
            let Some(pmid) = table.pmid(row) else {
                table.partial_pmids.insert(PartialPmid { cluster: row.cluster, item: row.item });
                continue;
            };
            table.by_pmid.entry(pmid).or_default().push(index);
            table.by_cluster.extend(row.cluster.map(|cluster| (cluster, index)));
            if comment.names.is_empty() && !names.contains_key(&pmid) {
                let name = comment.span.and_then(|span| suggested_name(&span, &prefix, namespace));
                table.unnamed.push(Unnamed { row: index, pmid, name });
            }
            for name in comment.names {
                table.by_comment.entry(name).or_default().push(index);
            }
        }
        if table.by_pmid.is_empty() && table.dead.is_empty() {
            return Fact::Unknown;
        }
        Fact::Known(Self { rows: code.rows, ..table })
    }

    pub(crate) fn pmid(&self, row: &Row) -> Option<Pmid> {
        Pmid::new(self.domain, row.cluster?, row.item?)
    }

    /// Returns the rows that have `pmid`. There may be several, in different `#if` branches.
    pub(crate) fn rows_of(&self, pmid: Pmid) -> Fact<Vec<&Row>> {
        if pmid.is_dynamic() || pmid.domain() != self.domain {
            return Fact::Unknown;
        }
        let patterns = [
            PartialPmid { cluster: pmid.cluster(), item: pmid.item() },
            PartialPmid { cluster: pmid.cluster(), item: None },
            PartialPmid { cluster: None, item: pmid.item() },
            PartialPmid::UNKNOWN,
        ];
        match self.by_pmid.get(&pmid) {
            Some(indexes) => Fact::Known(indexes.iter().map(|&index| &self.rows[index]).collect()),
            None if patterns.iter().any(|pattern| self.partial_pmids.contains(pattern)) => {
                Fact::Unknown
            }
            None => Fact::Absent,
        }
    }

    /// Returns a row that has `pmid`, but is never compiled.
    pub(crate) fn dead_row(&self, pmid: Pmid) -> Option<&Row> {
        self.dead.get(&pmid).map(|&index| &self.rows[index])
    }

    /// Returns the rows that have `pmid`, except those in a macro definition.
    pub(crate) fn live_rows(&self, pmid: Pmid) -> impl Iterator<Item = &Row> {
        let rows = self.by_pmid.get(&pmid).into_iter().flatten().map(|&index| &self.rows[index]);
        rows.filter(|row| row.branch.is_some())
    }

    /// Returns every value that `field` has for `pmid` on some platform.
    pub(crate) fn values(&self, pmid: Pmid, field: Field) -> Fact<Values> {
        let mut all = Fact::<Values>::Absent;
        for row in self.live_rows(pmid) {
            all = match (all, row.descriptor.of(field)) {
                (Fact::Known(earlier), Fact::Known(values)) => {
                    Fact::Known(earlier.iter().chain(values.iter()).cloned().collect())
                }
                (_, known @ Fact::Known(_)) => known.clone(),
                (_, other) => return other.clone(),
            };
        }
        all
    }

    /// Returns each row that repeats the PMID of an earlier row, in source order.
    pub(crate) fn duplicates(&self) -> impl Iterator<Item = Duplicate<'_>> {
        let mut first_rows = HashMap::new();
        self.rows.iter().filter_map(move |row| {
            let pmid = self.pmid(row)?;
            let first = *first_rows.entry((pmid, row.table, row.branch?)).or_insert(row);
            (!std::ptr::eq(first, row)).then_some(Duplicate { pmid, first, repeat: row })
        })
    }

    pub(crate) fn last_of_cluster(&self, cluster: u32) -> Option<&Row> {
        self.by_cluster.get(&cluster).map(|&index| &self.rows[index])
    }

    /// True if a row has `pmid` and its comment names `name`.
    pub(crate) fn confirms(&self, name: &str, pmid: Pmid) -> bool {
        self.rows_naming(name).any(|row| self.pmid(row) == Some(pmid))
    }

    /// True if a single row has `pmid` and a comment that names both `one` and `other`.
    pub(crate) fn names_both(&self, one: &str, other: &str, pmid: Pmid) -> bool {
        let mut rows = self.rows_naming(one).filter(|row| self.pmid(row) == Some(pmid));
        rows.next().is_some_and(|row| self.rows_naming(other).any(|found| std::ptr::eq(found, row)))
    }

    /// Returns a row whose comment names `name` but whose PMID is not `pmid`. Returns `None` if the
    /// correct row's comment also names it, because the other comment is then just a copy.
    pub(crate) fn other_row(&self, name: &str, pmid: Pmid) -> Option<&Row> {
        if self.confirms(name, pmid) { None } else { self.rows_naming(name).next() }
    }

    fn rows_naming(&self, name: &str) -> impl Iterator<Item = &Row> {
        self.by_comment.get(name).into_iter().flatten().map(|&index| &self.rows[index])
    }
}

impl Row {
    /// Formats the part of the row's PMID that follows the domain in a namespace file:
    /// `:cluster:item`.
    pub(crate) fn ending(&self) -> String {
        format!(":{}:{}", self.cluster.unwrap_or_default(), self.item.unwrap_or_default())
    }
}
