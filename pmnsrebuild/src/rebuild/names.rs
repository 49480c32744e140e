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

/// How many metrics each domain has.
pub(super) fn domains_of(namespace: &Namespace<'_>) -> HashMap<u32, usize> {
    let mut domains = HashMap::new();
    namespace.for_each_metric(|_, leaf| *domains.entry(leaf.pmid().domain()).or_default() += 1);
    domains
}
