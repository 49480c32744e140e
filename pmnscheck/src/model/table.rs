//! The rows of an agent's C, matched with its names.

use std::collections::{HashMap, HashSet};

use pmns_syntax::Span;
use pmns_tree::{Namespace, Pmid};

use crate::c::{self, IndomUse, Row};
use crate::fact::Fact;
use crate::subject::Domain;

/// Some of [`Table::rows`], by their indexes.
type Indexes = Vec<usize>;

#[derive(Default)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Row>,
    /// The instance domains that the code assigns.
    pub(crate) assigned: Vec<IndomUse>,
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
    pub(super) fn of(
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
        table.vague.extend((!code.is_complete).then_some([None, None]));
        for (index, row) in code.rows.iter().enumerate() {
            let Some(pmid) = table.pmid(row) else {
                table.vague.insert([row.cluster, row.item]);
                continue;
            };
            table.by_pmid.entry(pmid).or_default().push(index);
            table.by_cluster.extend(row.cluster.map(|cluster| (cluster, index)));
            let own_names = names.get(&pmid).map_or(&[][..], Vec::as_slice);
            for name in row.comment.iter().flat_map(|it| named(it, &prefix, own_names, namespace)) {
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
        let Some([cluster, item]) =
            pmid.cluster_and_item().filter(|_| pmid.domain() == self.domain)
        else {
            return Fact::unknown("the table is not for such a PMID");
        };
        let patterns = [[Some(cluster), None], [None, Some(item)], [None, None]];
        match self.by_pmid.get(&pmid) {
            Some(indexes) => Fact::Known(indexes.iter().map(|&it| &self.rows[it]).collect()),
            None if patterns.iter().any(|pattern| self.vague.contains(pattern)) => {
                Fact::unknown("a row that cannot be worked out may have this PMID")
            }
            None => Fact::Absent,
        }
    }

    pub(crate) fn last_of_cluster(&self, cluster: u32) -> Option<&Row> {
        self.by_cluster.get(&cluster).map(|&index| &self.rows[index])
    }

    /// Whether the comment on a row of `pmid` names `name`.
    pub(crate) fn confirms(&self, name: &str, pmid: Pmid) -> bool {
        self.commented(name).any(|row| self.pmid(row) == Some(pmid))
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

/// The groups, each with its dot, that all of `names` are below.
fn common_prefix<'n>(mut names: impl Iterator<Item = &'n String>) -> String {
    let first = names.next().map_or("", String::as_str);
    let shared = names.fold(first.len(), |length, name| {
        first.bytes().zip(name.bytes()).take(length).take_while(|(a, b)| a == b).count()
    });
    first[..shared].rfind('.').map_or("", |dot| &first[..=dot]).to_owned()
}

/// The metrics that `comment` names, in full or less the agent's `prefix`: those of the row's
/// `own_names` that stand anywhere in it, or else the one that it starts with.
fn named(
    comment: &Span,
    prefix: &str,
    own_names: &[String],
    namespace: &Namespace<'_>,
) -> Vec<String> {
    let text = String::from_utf8_lossy(comment.bytes());
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"_.-".contains(c));
    let words: Vec<_> = words
        .map(|word| word.trim_matches(['.', '-']))
        .filter(|it| !it.is_empty())
        .take(32)
        .collect();
    let is_mentioned = |name: &&String| {
        words.iter().any(|word| {
            name.strip_suffix(word).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
                && (word.contains('.') || words.len() == 1)
        })
    };
    let mentioned: Vec<_> = own_names.iter().take(32).filter(is_mentioned).cloned().collect();
    match words[..] {
        [first, ref rest @ ..]
            if mentioned.is_empty() && (rest.is_empty() || first.contains('.')) =>
        {
            let names = [first.to_owned(), format!("{prefix}{first}")].into_iter();
            names.filter(|name| namespace.pmid(name).is_some()).take(1).collect()
        }
        _ => mentioned,
    }
}
