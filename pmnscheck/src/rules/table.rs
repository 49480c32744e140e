//! The namespace against the metric table in the agent's C.

use std::collections::{HashMap, HashSet};

use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::{Leaf, Namespace, Pmid};

use crate::c::{Row, Table};
use crate::check::Collector;

pmns_syntax::rules! {
    NOT_IN_TABLE = "not-in-table", Warning, Table {
        why: "No row of the agent's C table has this name's PMID, so the metric cannot be fetched. \
              A metric is not reported if it could belong to a row whose cluster or item cannot be \
              worked out.",
        bad: Folder(
            "echo 'up 400:0:2' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL } };' >up.c",
        ),
        good: Folder(
            "echo 'up 400:0:1' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL } };' >up.c",
        ),
    }
    TABLE_MISMATCH = "table-mismatch", Warning, Table {
        why: "The comment before a row of the C table names a metric, but the namespace gives that \
              metric another PMID than the row has. Two metrics that are swapped report each \
              other's values.",
        bad: Folder(
            "printf 'up 400:0:1\\nload 400:0:2\\n' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL },' >up.c\n\
             echo '  /* up */ { PMDA_PMID(0, 2), PM_TYPE_U32, PM_INDOM_NULL } };' >>up.c",
        ),
        good: Folder(
            "printf 'up 400:0:2\\nload 400:0:1\\n' >pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL },' >up.c\n\
             echo '  /* up */ { PMDA_PMID(0, 2), PM_TYPE_U32, PM_INDOM_NULL } };' >>up.c",
        ),
    }
}

/// An agent's rows, matched with its names.
pub(crate) struct Rows<'t> {
    pub(crate) table: &'t Table,
    pub(crate) by_pmid: HashMap<Pmid, Vec<&'t Row>>,
    /// The rows that a comment names, by the metric's full name.
    by_comment: HashMap<String, Vec<&'t Row>>,
    /// Cluster and item of the rows that are known in part or not at all.
    vague: HashSet<[Option<u32>; 2]>,
    /// The last row of each cluster.
    by_cluster: HashMap<u32, &'t Row>,
    domain: u32,
}

impl<'t> Rows<'t> {
    pub(crate) fn of(table: &'t Table, domain: u32, namespace: &Namespace<'_>) -> Self {
        let mut names: HashMap<Pmid, Vec<String>> = HashMap::new();
        namespace
            .for_each_metric(|name, leaf| names.entry(leaf.pmid()).or_default().push(name.into()));
        let prefix = common_prefix(
            names.iter().filter(|(pmid, _)| pmid.domain() == domain).flat_map(|(_, names)| names),
        );
        let mut rows = Self {
            table,
            by_pmid: HashMap::new(),
            by_comment: HashMap::new(),
            vague: HashSet::new(),
            by_cluster: HashMap::new(),
            domain,
        };
        for row in &table.rows {
            let Some(pmid) = rows.pmid(row) else {
                rows.vague.insert([row.cluster, row.item]);
                continue;
            };
            rows.by_pmid.entry(pmid).or_default().push(row);
            rows.by_cluster.extend(row.cluster.map(|cluster| (cluster, row)));
            let own_names = names.get(&pmid).map_or(&[][..], Vec::as_slice);
            for name in row.comment.iter().flat_map(|it| named(it, &prefix, own_names, namespace)) {
                rows.by_comment.entry(name).or_default().push(row);
            }
        }
        rows
    }

    fn pmid(&self, row: &Row) -> Option<Pmid> {
        Pmid::new(self.domain, row.cluster?, row.item?)
    }

    /// Whether a comment before the row of `pmid` names `name`.
    pub(crate) fn confirms(&self, name: &str, pmid: Pmid) -> bool {
        self.by_comment.get(name).into_iter().flatten().any(|row| self.pmid(row) == Some(pmid))
    }

    /// The row whose comment names `name`, if the namespace gives that another PMID. Where the
    /// name is also on its right row, the comment has merely been copied.
    pub(crate) fn other_row(&self, name: &str, pmid: Pmid) -> Option<&'t Row> {
        self.by_comment.get(name).filter(|_| !self.confirms(name, pmid))?.first().copied()
    }

    fn may_have(&self, pmid: Pmid) -> bool {
        let Some([cluster, item]) = pmid.cluster_and_item() else { return true };
        let patterns = [[Some(cluster), None], [None, Some(item)], [None, None]];
        !self.table.is_complete
            || self.by_pmid.contains_key(&pmid)
            || patterns.iter().any(|pattern| self.vague.contains(pattern))
    }

    /// `blamed` are the names whose PMID has been reported already.
    pub(crate) fn check(
        &self,
        namespace: &Namespace<'_>,
        blamed: &HashSet<String>,
        collector: &mut Collector<'_>,
    ) {
        namespace.for_each_metric(|name, leaf| {
            let pmid = leaf.pmid();
            if pmid.domain() != self.domain || pmid.is_dynamic() || blamed.contains(name) {
                return;
            }
            let other_row = self.other_row(name, pmid);
            let is_absent = !self.may_have(pmid);
            if (!is_absent && other_row.is_none()) || collector.has_error_at(&leaf.place().span()) {
                return;
            }
            if is_absent && collector.add(self.not_in_table(name, leaf, other_row)) {
                return;
            }
            if let Some(row) = other_row {
                collector.add(self.mismatch(name, leaf, row));
            }
        });
    }

    fn not_in_table(&self, name: &str, leaf: Leaf<'_>, other_row: Option<&Row>) -> Finding {
        let [cluster, item] = leaf.pmid().cluster_and_item().unwrap_or_default();
        let message = format!(
            "{} cannot be fetched: the table has no row for PMID {}",
            quoted(name),
            leaf.pmid()
        );
        let finding =
            |help: String| Finding::new(NOT_IN_TABLE, leaf.place().span(), &message, help);
        if let Some(row) = other_row {
            return finding(format!("end its PMID in `{}`, as its row does", ending(row)))
                .and(row.span.clone(), "its row");
        }
        let help = format!("add a row with `PMDA_PMID({cluster}, {item})`, or correct the PMID");
        match self.by_cluster.get(&cluster) {
            Some(row) => finding(help).and(row.span.clone(), "the last row of its cluster"),
            None => {
                finding(help).and(self.table.rows.last().map(|it| it.span.clone()), "the last row")
            }
        }
    }

    fn mismatch(&self, name: &str, leaf: Leaf<'_>, row: &Row) -> Finding {
        let in_table = self.pmid(row).unwrap_or(leaf.pmid());
        let message = format!(
            "{} is {} here, but the table describes it under {in_table}",
            quoted(name),
            leaf.pmid()
        );
        let help = format!(
            "see which value the agent fetches: end the PMID in `{}`, or correct the table",
            ending(row)
        );
        Finding::new(TABLE_MISMATCH, leaf.place().span(), message, help)
            .and(row.span.clone(), "the comment before this row names it")
    }
}

pub(crate) fn ending(row: &Row) -> String {
    format!(":{}:{}", row.cluster.unwrap_or_default(), row.item.unwrap_or_default())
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
