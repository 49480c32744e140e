//! Matches the entries of help sources to metrics and instance domains.

use std::collections::HashSet;

use pmns_syntax::Findings;
use pmns_syntax::internal::check_encoding;
use pmns_tree::{Namespace, Pmid};
use pmnshelp::internal::{Entry, HelpLines, Key, Resolution, Resolved, resolve};

use super::hidden_names::HiddenNames;
use crate::fact::Fact;
use crate::source::Help;
use crate::source::domain::Domain;

#[derive(Default)]
pub(crate) struct HelpText<'s> {
    pub(crate) sources: &'s [Help],
    pub(crate) entries: Vec<Resolved<'s>>,
    /// The mistakes that newhelp would find, apart from unknown names.
    pub(crate) findings: Findings,
    /// The entries whose name definitely does not belong to any metric.
    pub(crate) unknown_names: Vec<Entry<'s>>,
    /// The indexes in `entries` of the entries whose numeric PMID does not belong to any metric.
    pub(crate) unknown_pmids: Vec<usize>,
    /// Number of entries that could not be checked, because an error may have hidden their metrics.
    pub(crate) unchecked_count: usize,
    keys: HashSet<Key>,
    /// The serial numbers of the instance domains in `keys`, regardless of their domain.
    serials: HashSet<u32>,
    /// The metrics whose last name component matches that of an unchecked entry. The entry may be meant
    /// for such a metric, if an error has put the metric in the wrong group.
    misplaced: HashSet<Pmid>,
    /// True if a source is over the size limit, so that its entries are unknown.
    is_incomplete: bool,
}

impl<'s> HelpText<'s> {
    /// Resolves the entries of `sources` against `namespace`. Builds at most `limit` findings of
    /// each rule.
    pub(super) fn read(
        sources: &'s [Help],
        namespace: &Namespace<'_>,
        hidden: &HiddenNames<'_>,
        limit: usize,
    ) -> Self {
        let mut findings = Findings::with_limit(limit);
        let files = || sources.iter().map(|source| &source.file);
        for source in sources.iter().filter(|source| !source.is_too_large()) {
            check_encoding(&source.file, &mut findings);
        }
        let number = |symbol: &str| {
            let owner = sources.iter().find(|source| source.symbols.is_own(symbol));
            owner.or(sources.last())?.symbols.number(symbol)
        };
        let Resolution { entries, unknown } = resolve(files(), namespace, &number, &mut findings);
        let mut help = Self {
            sources,
            keys: entries.iter().map(|entry| entry.key).collect(),
            serials: entries.iter().filter_map(|entry| entry.key.serial()).collect(),
            entries,
            findings,
            unknown_names: unknown,
            is_incomplete: sources.iter().any(Help::is_too_large),
            ..Self::default()
        };
        help.drop_hidden_names(namespace, hidden);
        help.find_unknown_pmids(namespace, hidden);
        help
    }

    fn drop_hidden_names(&mut self, namespace: &Namespace<'_>, hidden: &HiddenNames<'_>) {
        let last_part = |name: &str| name.rsplit('.').next().unwrap_or(name).to_owned();
        let mut last_parts = HashSet::new();
        self.unknown_names.retain(|entry| {
            let name = String::from_utf8_lossy(entry.name());
            let is_hidden = hidden.may_include(&name);
            if is_hidden {
                self.unchecked_count += 1;
                last_parts.insert(last_part(&name));
            }
            !is_hidden
        });
        if !last_parts.is_empty() {
            namespace.for_each_metric(|name, leaf| {
                if last_parts.contains(&last_part(name)) {
                    self.misplaced.insert(leaf.pmid());
                }
            });
        }
    }

    /// Finds the entries for a PMID that no metric has. Such an entry is useful only if its domain has
    /// a dynamic root.
    fn find_unknown_pmids(&mut self, namespace: &Namespace<'_>, hidden: &HiddenNames<'_>) {
        if self.entries.is_empty() {
            return;
        }
        let mut defined = HashSet::new();
        namespace.for_each_metric(|_, leaf| defined.extend([leaf.pmid()]));
        let is_unknown = |pmid: Pmid| {
            let dynamic_root = Pmid::dynamic(pmid.domain());
            !defined.contains(&pmid) && dynamic_root.is_some_and(|root| !defined.contains(&root))
        };
        let indexes = 0..self.entries.len();
        let unknown =
            indexes.filter(|&index| self.entries[index].key.pmid().is_some_and(is_unknown));
        match hidden.reason() {
            Some(_) => self.unchecked_count += unknown.count(),
            None => self.unknown_pmids = unknown.collect(),
        }
    }

    /// Returns the lines of each help source that is within the size limit.
    pub(crate) fn lines(&self) -> impl Iterator<Item = HelpLines<'s>> {
        let sources = self.sources.iter().filter(|source| !source.is_too_large());
        sources.map(|source| HelpLines::of(&source.file))
    }

    /// Looks up whether the metric with this PMID has an entry.
    pub(crate) fn of_metric(&self, pmid: Pmid) -> Fact<()> {
        if self.keys.contains(&pmid.into()) {
            Fact::Known(())
        } else if self.is_incomplete || self.misplaced.contains(&pmid) {
            Fact::Unknown
        } else {
            Fact::Absent
        }
    }

    pub(crate) fn of_indom(&self, own: &Domain, serial: u32) -> Fact<()> {
        let Some(key) = Key::from_numbers(&[own.number, serial]) else {
            return Fact::Unknown;
        };
        if self.keys.contains(&key) {
            Fact::Known(())
        } else if self.is_incomplete || (own.is_placeholder && self.serials.contains(&serial)) {
            // If the PMDA's domain number is unknown, an entry with any domain may match.
            Fact::Unknown
        } else {
            Fact::Absent
        }
    }
}
