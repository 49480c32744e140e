//! Decides which entries certainly belong to the group that they appear in.
//!
//! A definition is *spliced* if its start and end may come from two different groups, for example
//! because a stale block of the file has overwritten its end.

use foldhash::HashMap;
use indexmap::IndexMap;
use pmns_syntax::Word;

use super::definitions::{Definition, EntryKind, Follower, ReadableEntry};
use super::order::{Continuation, Order};
use super::{Harm, ROOT};
use crate::Pmid;

/// The trusted part of a group.
#[derive(Debug, Clone)]
pub(super) struct TrustedGroup<'a> {
    pub(super) header: Word<'a>,
    pub(super) is_header_intact: bool,
    pub(super) entries: Vec<ReadableEntry<'a>>,
    /// `None` if the group is undamaged.
    pub(super) harm: Option<Harm>,
    pub(super) is_defined_twice: bool,
}

/// A metric's name and PMID, regardless of the group that it appears in.
#[derive(PartialEq, Eq, Hash)]
struct MetricKey<'a> {
    name: &'a str,
    pmid: Pmid,
}

struct TrustAnalysis<'a> {
    order: Order<'a>,
    /// The number of times that each metric entry appears in the file.
    occurrences: HashMap<MetricKey<'a>, usize>,
}

/// Returns the trusted part of each group that has a header, keyed by path, in file order.
pub(super) fn trusted_groups<'a>(
    definitions: &[Definition<'a>],
) -> IndexMap<&'a str, TrustedGroup<'a>> {
    let mut analysis =
        TrustAnalysis { order: Order::of(definitions), occurrences: HashMap::default() };
    let mut by_path: IndexMap<&str, Vec<&Definition<'a>>> = IndexMap::new();
    for definition in definitions {
        by_path.entry(definition.path()).or_default().push(definition);
        for key in definition.entries.iter().filter_map(metric_key) {
            *analysis.occurrences.entry(key).or_default() += 1;
        }
    }
    by_path.into_iter().map(|(path, all)| (path, analysis.resolve_definitions(&all))).collect()
}

impl<'a> TrustAnalysis<'a> {
    /// Resolves all the definitions of one path. If they differ, entries are kept only if exactly
    /// one definition is in the position where a tool would have written it.
    fn resolve_definitions(&self, all: &[&Definition<'a>]) -> TrustedGroup<'a> {
        let first = all[0];
        if all.len() == 1 {
            return self.analyze(first);
        }
        if all
            .iter()
            .all(|definition| definition.is_well_formed() && have_same_entries(definition, first))
        {
            let harm = None;
            return self.trusted_group(first, first.entries.clone(), harm);
        }
        let is_in_place = |definition: &&&Definition<'a>| {
            matches!(
                self.order.continuation(definition),
                Continuation::Subgroup | Continuation::Expected
            )
        };
        let entries = match all.iter().filter(is_in_place).collect::<Vec<_>>()[..] {
            [only] => self.analyze(only).entries,
            _ => Vec::new(),
        };
        let best_header =
            all.iter().find(|definition| definition.is_header_intact).unwrap_or(&first);
        self.trusted_group(best_header, entries, Some(Harm::Lost))
    }

    fn analyze(&self, definition: &Definition<'a>) -> TrustedGroup<'a> {
        let continuation = self.order.continuation(definition);
        let mut entries = own_entries(definition, continuation).to_vec();
        let harm = if self.is_spliced(definition, &entries, continuation) {
            // Keep the dynamic roots in `root`: each is the only entry that its PMDA has, and other
            // groups rarely contain one.
            let is_dynamic_root =
                |entry: &ReadableEntry<'a>| entry.pmid().is_some_and(Pmid::is_dynamic);
            entries.retain(|entry| {
                definition.path() == ROOT && is_dynamic_root(entry) && !self.is_repeated(entry)
            });
            Some(Harm::Lost)
        } else if !definition.is_well_formed() {
            Some(Harm::Lost)
        } else {
            let is_before_text = matches!(definition.follower, Follower::Group(_) | Follower::Text);
            if continuation == Continuation::Broken && is_before_text {
                Some(Harm::Possible)
            } else {
                None
            }
        };
        self.trusted_group(definition, entries, harm)
    }

    fn is_spliced(
        &self,
        definition: &Definition<'a>,
        entries: &[ReadableEntry<'a>],
        continuation: Continuation,
    ) -> bool {
        let has_typos = definition.has_bad_lines && !definition.is_garbled;
        let has_repeats = entries.iter().any(|entry| self.is_repeated(entry));
        if continuation != Continuation::Broken {
            return has_typos && has_repeats && has_several_domains(definition, entries);
        }
        let is_before_copy = matches!(definition.follower, Follower::Group(next) if self.order.is_defined_twice(next));
        let has_foreign_lines = has_repeats || has_several_domains(definition, entries);
        has_typos || has_foreign_lines || (is_before_copy && !definition.is_garbled)
    }

    fn is_repeated(&self, entry: &ReadableEntry<'a>) -> bool {
        metric_key(entry)
            .is_some_and(|key| self.occurrences.get(&key).is_some_and(|&count| count > 1))
    }

    fn trusted_group(
        &self,
        definition: &Definition<'a>,
        entries: Vec<ReadableEntry<'a>>,
        harm: Option<Harm>,
    ) -> TrustedGroup<'a> {
        let is_defined_twice = self.order.is_defined_twice(definition.path());
        TrustedGroup {
            header: definition.header,
            is_header_intact: definition.is_header_intact,
            entries,
            harm,
            is_defined_twice,
        }
    }
}

/// Returns the leading entries that can be attributed to `definition`.
///
/// Entries after garbage may be the end of a later group. If the next header follows without a
/// closing `}`, the last entry may be a partial line.
fn own_entries<'d, 'a>(
    definition: &'d Definition<'a>,
    continuation: Continuation,
) -> &'d [ReadableEntry<'a>] {
    let Definition { entries, entries_before_damage, is_garbled, is_closed, follower, .. } =
        definition;
    let is_in_order = matches!(continuation, Continuation::Subgroup | Continuation::Expected);
    let count = if *is_garbled {
        if *is_closed && continuation == Continuation::Subgroup {
            entries.len()
        } else {
            *entries_before_damage
        }
    } else if !is_closed && !is_in_order && *follower != Follower::End {
        entries.len().saturating_sub(1)
    } else {
        entries.len()
    };
    &entries[..count]
}

/// True if a group other than `root` has metrics from several domains. Only `root` is expected to
/// contain the metrics of several PMDAs.
fn has_several_domains(definition: &Definition<'_>, entries: &[ReadableEntry<'_>]) -> bool {
    let mut domains = entries.iter().filter_map(ReadableEntry::pmid).map(Pmid::domain);
    let first = domains.next();
    definition.path() != ROOT && domains.any(|domain| Some(domain) != first)
}

fn metric_key<'a>(entry: &ReadableEntry<'a>) -> Option<MetricKey<'a>> {
    Some(MetricKey { name: entry.name.text, pmid: entry.pmid()? })
}

fn have_same_entries(a: &Definition<'_>, b: &Definition<'_>) -> bool {
    fn name_and_kind<'a>(entry: &ReadableEntry<'a>) -> (&'a str, EntryKind) {
        (entry.name.text, entry.kind)
    }
    a.entries.iter().map(name_and_kind).eq(b.entries.iter().map(name_and_kind))
}
