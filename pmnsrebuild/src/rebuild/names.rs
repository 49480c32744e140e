//! Helpers that query names and namespaces, and format lists of names for messages.

use std::collections::{HashMap, HashSet};

use pmns_syntax::text::visible;
use pmns_tree::Namespace;

/// Returns the top-level name of `path`, which is its first component.
pub(super) fn top_of(path: &str) -> &str {
    path.split('.').next().unwrap_or_default()
}

/// Formats the top-level names of `namespace` as a comma-separated list.
pub(super) fn top_level_of(namespace: &Namespace<'_>) -> String {
    joined(namespace.root().children().map(|(name, _)| name))
}

/// Formats `names` as a comma-separated list, in order and without duplicates.
pub(super) fn joined<'n>(names: impl IntoIterator<Item = &'n str>) -> String {
    let mut seen = HashSet::new();
    names.into_iter().filter(|name| seen.insert(*name)).map(visible).collect::<Vec<_>>().join(", ")
}

/// Formats `names` as a comma-separated list, with at most `limit` names below each top-level name,
/// followed by a count of the rest.
pub(super) fn shortened<'n>(names: impl IntoIterator<Item = &'n str>, limit: usize) -> String {
    let (mut tops, mut seen) = (Vec::new(), HashSet::new());
    let mut by_top: HashMap<&str, Vec<&str>> = HashMap::new();
    for name in names.into_iter().filter(|name| seen.insert(*name)) {
        let below = by_top.entry(top_of(name)).or_default();
        if below.is_empty() {
            tops.push(top_of(name));
        }
        below.push(name);
    }
    let describe = |top: &str| {
        let (listed, others) = by_top[top].split_at(by_top[top].len().min(limit));
        match others.len() {
            0 => joined(listed.iter().copied()),
            count => format!("{} and {count} more below {top}", joined(listed.iter().copied())),
        }
    };
    tops.into_iter().map(describe).collect::<Vec<_>>().join(", ")
}

/// Returns the domains that have at least one metric in `namespace`.
pub(super) fn domains_of(namespace: &Namespace<'_>) -> HashSet<u32> {
    let mut domains = HashSet::new();
    let mut previous = None;
    namespace.root().for_each_leaf(&mut |leaf| {
        // Neighbouring metrics nearly always share a domain, so most need no hashing.
        let domain = leaf.pmid().domain();
        if previous.replace(domain) != Some(domain) {
            domains.insert(domain);
        }
    });
    domains
}

/// Returns the most common domain among the metrics of `namespace`. In a tie, the highest domain
/// wins.
pub(super) fn main_domain_of(namespace: &Namespace<'_>) -> Option<u32> {
    let mut counts = HashMap::<u32, usize>::new();
    namespace
        .root()
        .for_each_leaf(&mut |leaf| *counts.entry(leaf.pmid().domain()).or_default() += 1);
    counts.into_iter().max_by_key(|&(domain, count)| (count, domain)).map(|(domain, _)| domain)
}
