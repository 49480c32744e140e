//! Finds the metrics that the constants in the rows of a metric table are named after, as
//! `ACME_TIME_SYS` is named after `acme.time.sys`.
//!
//! The opt-in rule `constant-mismatch` reports an item constant that is named after one metric of
//! its cluster, but has the item number of another.

use std::collections::{HashMap, HashSet};

use pmns_tree::{Namespace, Pmid};

use super::table::Table;
use crate::pmda::row::Row;

/// Maximum number of trailing components of a metric name to compare with a constant.
const MAX_COMPONENTS: usize = 8;
/// Maximum number of words in a constant to compare.
const MAX_WORDS: usize = 12;
/// Maximum length of a constant, and of the end of a metric name, to compare.
const MAX_BYTES: usize = 128;

/// A row whose item is a constant that is named after a metric with another PMID.
pub(crate) struct Misnumbered<'t> {
    pub(crate) row: &'t Row,
    pub(crate) constant: &'t str,
    /// The metric that the constant is named after.
    pub(crate) metric: String,
}

/// A row whose item is written as a constant.
struct NamedRow<'t> {
    row: &'t Row,
    pmid: Pmid,
    constant: &'t str,
    words: Vec<&'t str>,
}

/// The last components of one or more metric names.
struct Ending {
    /// The first metric with this ending, as an index into [`Cluster::metrics`].
    metric: usize,
    components: usize,
    is_ambiguous: bool,
}

struct Metric {
    name: String,
    pmid: Pmid,
}

/// The rows and metrics of one cluster. Item constants are compared only within their cluster.
#[derive(Default)]
struct Cluster<'t> {
    rows: Vec<NamedRow<'t>>,
    metrics: Vec<Metric>,
}

/// Returns the rows whose constant clearly names another metric, and not the row's own. Only the
/// first such row is returned for each metric.
pub(crate) fn misnumbered<'t>(table: &'t Table, namespace: &Namespace<'_>) -> Vec<Misnumbered<'t>> {
    let key = |pmid: Pmid| (pmid.domain(), pmid.cluster());
    let mut clusters: HashMap<_, Cluster<'t>> = HashMap::new();
    for row in table.rows.iter().filter(|row| row.branch.is_some()) {
        let (Some(pmid), Some(constant)) = (table.pmid(row), &row.item_constant) else { continue };
        if constant.len() <= MAX_BYTES && constant.split('_').count() <= MAX_WORDS {
            let words = constant.split('_').filter(|word| !word.is_empty()).collect();
            clusters.entry(key(pmid)).or_default().rows.push(NamedRow {
                row,
                pmid,
                constant,
                words,
            });
        }
    }
    if clusters.is_empty() {
        return Vec::new();
    }
    namespace.for_each_metric(|name, leaf| {
        if let Some(cluster) = clusters.get_mut(&key(leaf.pmid())) {
            cluster.metrics.push(Metric { name: name.to_owned(), pmid: leaf.pmid() });
        }
    });
    let mut found: Vec<_> = clusters.values().flat_map(Cluster::misnumbered).collect();
    found.sort_by_key(|entry| (entry.row.table.file, entry.row.span.range().start));
    found
}

impl<'t> Cluster<'t> {
    fn misnumbered(&self) -> Vec<Misnumbered<'t>> {
        let (endings, prefix_words) = (self.endings(), self.common_prefix_words());
        let mut leaves: HashMap<Pmid, HashSet<String>> = HashMap::new();
        for Metric { name, pmid } in &self.metrics {
            leaves.entry(*pmid).or_default().extend(name.rsplit('.').next().map(normalise));
        }
        let names_own_metric = |row: &NamedRow<'_>| {
            leaves
                .get(&row.pmid)
                .is_some_and(|own| phrases(&row.words).any(|phrase| own.contains(&phrase)))
        };
        let (right, doubtful): (Vec<_>, Vec<_>) =
            self.rows.iter().partition(|row| names_own_metric(row));
        // A metric whose own row is named after it is not the one that another constant means.
        let confirmed: HashSet<_> = right.iter().map(|row| row.pmid).collect();
        let mut reported = HashSet::new();
        let misnumbered = |named: &NamedRow<'t>| {
            let ending = (0..named.words.len()).find_map(|skipped| {
                let ending = endings.get(&normalise(&named.words[skipped..].concat()))?;
                // One component, such as `bytes`, could end a constant by chance, unless the words
                // before it are the same in all the constants.
                (skipped <= prefix_words || ending.components > 1).then_some(ending)
            })?;
            let Metric { name, pmid } = &self.metrics[ending.metric];
            let is_clear = !ending.is_ambiguous && *pmid != named.pmid && !confirmed.contains(pmid);
            (is_clear && reported.insert(*pmid)).then(|| Misnumbered {
                row: named.row,
                constant: named.constant,
                metric: name.clone(),
            })
        };
        doubtful.into_iter().filter_map(misnumbered).collect()
    }

    /// Returns the endings of the metric names, keyed by their normalised text.
    fn endings(&self) -> HashMap<String, Ending> {
        let mut endings = HashMap::new();
        for (metric, Metric { name, pmid }) in self.metrics.iter().enumerate() {
            let starts = name.rmatch_indices('.').map(|(dot, _)| dot + 1).chain([0]);
            let tails =
                starts.map(|start| &name[start..]).take_while(|tail| tail.len() <= MAX_BYTES);
            for (components, tail) in (1..=MAX_COMPONENTS).zip(tails) {
                let new = Ending { metric, components, is_ambiguous: false };
                let ending = endings.entry(normalise(tail)).or_insert(new);
                ending.is_ambiguous |= self.metrics[ending.metric].pmid != *pmid;
            }
        }
        endings
    }

    /// Returns the number of leading words that all the constants share.
    fn common_prefix_words(&self) -> usize {
        let shared = |pair: &[NamedRow<'_>]| {
            pair[0].words.iter().zip(&pair[1].words).take_while(|(a, b)| a == b).count()
        };
        self.rows.windows(2).map(shared).min().unwrap_or(0)
    }
}

/// Returns every run of consecutive `words`, normalised.
fn phrases(words: &[&str]) -> impl Iterator<Item = String> {
    let runs = (1..=words.len()).flat_map(|length| words.windows(length));
    runs.map(|run| normalise(&run.concat()))
}

/// Removes the differences in case and punctuation between a constant and a metric name.
fn normalise(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}
