//! The rows of an agent's C, matched with its names.

use std::collections::{HashMap, HashSet};

use pmns_syntax::Span;
use pmns_tree::{Namespace, Pmid};

use super::row_comments::{Named, common_prefix, named, on_their_side, would_be_name};
use crate::fact::Fact;
use crate::pmda::c;
use crate::pmda::descriptor::{Field, Values};
use crate::pmda::read::domain::Domain;
use crate::pmda::row::{IndomUse, Row};

/// Some of [`Table::rows`], by their indexes.
type Indexes = Vec<usize>;

/// A row whose PMID no name has, and what its comment calls it.
pub(crate) struct Unnamed {
    /// Its index.
    pub(crate) row: usize,
    pub(crate) pmid: Pmid,
    pub(crate) name: Option<String>,
}

#[derive(Default)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Row>,
    /// The instance domains that the code assigns.
    pub(crate) assigned: Vec<IndomUse>,
    pub(crate) unnamed: Vec<Unnamed>,
    domain: u32,
    by_pmid: HashMap<Pmid, Indexes>,
    /// The rows that a comment names, by the metric's full name.
    by_comment: HashMap<String, Indexes>,
    /// The last row of each cluster.
    by_cluster: HashMap<u32, usize>,
    /// Cluster and item of the rows that are known in part or not at all.
    vague: HashSet<[Option<u32>; 2]>,
}

impl Table {
    pub(crate) fn of(
        code: c::Table,
        own: Option<&Domain>,
        namespace: &Namespace<'_>,
    ) -> Fact<Self> {
        let Some(domain) = own.filter(|_| !code.rows.is_empty()).map(|own| own.number) else {
            return Fact::Absent;
        };
        let mut names: HashMap<Pmid, Vec<String>> = HashMap::new();
        namespace
            .for_each_metric(|name, leaf| names.entry(leaf.pmid()).or_default().push(name.into()));
        let own_names = names.iter().filter(|(pmid, _)| pmid.domain() == domain);
        let prefix = common_prefix(own_names.flat_map(|(_, names)| names));

        let mut table = Self { assigned: code.assigned, domain, ..Self::default() };
        table.vague.extend(code.unread);
        let named_by = |row: &Row, comment: &Option<Span>| {
            let own_names =
                Pmid::new(domain, row.cluster?, row.item?).and_then(|it| names.get(&it));
            let own_names = own_names.map_or(&[][..], Vec::as_slice);
            let found = named(comment.as_ref()?, &prefix, own_names, namespace);
            Some(Named { is_own: found.first().map(|it| own_names.contains(it))?, names: found })
        };
        let tables = code.rows.chunk_by(|a, b| a.table == b.table);
        let comments = tables.flat_map(|rows| on_their_side(rows, named_by));
        for (index, (row, comment)) in code.rows.iter().zip(comments).enumerate() {
            let Some(pmid) = table.pmid(row) else {
                table.vague.insert([row.cluster, row.item]);
                continue;
            };
            table.by_pmid.entry(pmid).or_default().push(index);
            table.by_cluster.extend(row.cluster.map(|cluster| (cluster, index)));
            if comment.names.is_empty() && !names.contains_key(&pmid) {
                let name = comment.span.and_then(|it| would_be_name(&it, &prefix, namespace));
                table.unnamed.push(Unnamed { row: index, pmid, name });
            }
            for name in comment.names {
                table.by_comment.entry(name).or_default().push(index);
            }
        }
        if table.by_pmid.is_empty() {
            return Fact::unknown("no row's PMID can be worked out");
        }
        Fact::Known(Self { rows: code.rows, ..table })
    }

    pub(crate) fn pmid(&self, row: &Row) -> Option<Pmid> {
        Pmid::new(self.domain, row.cluster?, row.item?)
    }

    /// The rows that have `pmid`. Several branches of an `#if` may each have one.
    pub(crate) fn rows_of(&self, pmid: Pmid) -> Fact<Vec<&Row>> {
        if pmid.is_dynamic() || pmid.domain() != self.domain {
            return Fact::unknown("the table is not for such a PMID");
        }
        let patterns = [[pmid.cluster(), None], [None, pmid.item()], [None, None]];
        match self.by_pmid.get(&pmid) {
            Some(indexes) => Fact::Known(indexes.iter().map(|&it| &self.rows[it]).collect()),
            None if patterns.iter().any(|pattern| self.vague.contains(pattern)) => {
                Fact::unknown("a row that cannot be worked out may have this PMID")
            }
            None => Fact::Absent,
        }
    }

    /// The rows of `pmid` that some platform has.
    pub(crate) fn live_rows(&self, pmid: Pmid) -> impl Iterator<Item = &Row> {
        let rows = self.by_pmid.get(&pmid).into_iter().flatten().map(|&index| &self.rows[index]);
        rows.filter(|row| row.branch.is_some())
    }

    /// The values that `field` has for `pmid`, on any platform.
    pub(crate) fn values(&self, pmid: Pmid, field: Field) -> Fact<Values> {
        let mut all = Values::new();
        for row in self.live_rows(pmid) {
            match row.descriptor.of(field) {
                Fact::Known(values) => all.extend(values.iter().cloned()),
                other => return other.clone(),
            }
        }
        if all.is_empty() { Fact::Absent } else { Fact::Known(all) }
    }

    pub(crate) fn last_of_cluster(&self, cluster: u32) -> Option<&Row> {
        self.by_cluster.get(&cluster).map(|&index| &self.rows[index])
    }

    /// Whether the comment on a row of `pmid` names `name`.
    pub(crate) fn confirms(&self, name: &str, pmid: Pmid) -> bool {
        self.commented(name).any(|row| self.pmid(row) == Some(pmid))
    }

    /// Whether the comment on one and the same row of `pmid` has both names.
    pub(crate) fn names_both(&self, one: &str, other: &str, pmid: Pmid) -> bool {
        let mut rows = self.commented(one).filter(|row| self.pmid(row) == Some(pmid));
        rows.next().is_some_and(|row| self.commented(other).any(|it| std::ptr::eq(it, row)))
    }

    /// The row whose comment names `name`, if the namespace gives that another PMID. Where the
    /// name is also on its right row, the comment has merely been copied.
    pub(crate) fn other_row(&self, name: &str, pmid: Pmid) -> Option<&Row> {
        self.commented(name).next().filter(|_| !self.confirms(name, pmid))
    }

    fn commented(&self, name: &str) -> impl Iterator<Item = &Row> {
        self.by_comment.get(name).into_iter().flatten().map(|&index| &self.rows[index])
    }
}

impl Row {
    /// Its PMID as a namespace would write it after the domain.
    pub(crate) fn ending(&self) -> String {
        format!(":{}:{}", self.cluster.unwrap_or_default(), self.item.unwrap_or_default())
    }
}
