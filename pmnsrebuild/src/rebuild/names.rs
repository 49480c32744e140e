//! Small questions about names and namespaces.

use std::collections::{HashMap, HashSet};

use pmns_syntax::text::visible;
use pmns_tree::Namespace;

pub(super) fn top_of(path: &str) -> &str {
    path.split('.').next().unwrap_or_default()
}

/// All the top-level names, for a message.
pub(super) fn top_level_of(namespace: &Namespace<'_>) -> String {
    joined(namespace.root().children().map(|(name, _)| name))
}

/// Each of `names` once, in their order, for a message.
pub(super) fn joined<'n>(names: impl IntoIterator<Item = &'n str>) -> String {
    let mut seen = HashSet::new();
    names.into_iter().filter(|name| seen.insert(*name)).map(visible).collect::<Vec<_>>().join(", ")
}

/// `names` for a message: at most `most` below each top-level name, and a count of the others.
pub(super) fn shortened<'n>(names: impl IntoIterator<Item = &'n str>, most: usize) -> String {
    let (mut tops, mut seen) = (Vec::new(), HashSet::new());
    let mut by_top: HashMap<&str, Vec<&str>> = HashMap::new();
    for name in names.into_iter().filter(|name| seen.insert(*name)) {
        let below = by_top.entry(top_of(name)).or_default();
        tops.extend(below.is_empty().then(|| top_of(name)));
        below.push(name);
    }
    let describe = |top: &str| {
        let (named, others) = by_top[top].split_at(by_top[top].len().min(most));
        match others.len() {
            0 => joined(named.iter().copied()),
            count => format!("{} and {count} more below {top}", joined(named.iter().copied())),
        }
    };
    tops.into_iter().map(describe).collect::<Vec<_>>().join(", ")
}

/// The domains that have at least one metric.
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

/// The domain that most of the metrics have. Ties go to the highest.
pub(super) fn main_domain_of(namespace: &Namespace<'_>) -> Option<u32> {
    let mut counts = HashMap::<u32, usize>::new();
    namespace
        .root()
        .for_each_leaf(&mut |leaf| *counts.entry(leaf.pmid().domain()).or_default() += 1);
    counts.into_iter().max_by_key(|&(domain, count)| (count, domain)).map(|(domain, _)| domain)
}
