//! Decides for each name in each source whether to keep it, and records the reason if it is
//! dropped.
//!
//! The sources are read in the order of trust that [`super`] describes. A name is always dropped if
//! a more trusted source defines it differently. These rules apply as well:
//!
//! - A name from `root` in a covered domain, which the `root_*` files and fragments do not have, is
//!   suspect because a stale disk block can look like metrics. It is kept only if `root.prev` has
//!   it with the same PMID, or if `root` has nothing worse than typos and the name's group agrees
//!   with the trusted files.
//! - A name from a fallback source is restored only if `root` may have lost it. It is never
//!   restored in a covered domain, or if its domain or its PMID has since been given to other
//!   names.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use pmns_tree::internal::salvage::{ROOT, parent_of, path_below};
use pmns_tree::{Leaf, Namespace, Pmid};

use super::sources::{Source, Sources};
use crate::rebuild::additions::Additions;
use crate::rebuild::inputs::Inputs;
use crate::rebuild::names::top_of;

/// Why a name is not in the result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reason<'a> {
    /// This more trusted file defines the name differently.
    Conflict(&'a Path),
    /// The name is in this covered domain, but the `root_*` files and fragments do not have it.
    Covered { domain: u32 },
    /// The name is in a damaged group, and no configured PMDA has its domain.
    NoPmda,
    /// Nearby damage makes it uncertain whether the entry is complete, or which group it is in.
    Untrusted,
    /// The name is missing from an undamaged part of `root`, so it was removed on purpose.
    Removed,
    /// The name's domain now belongs to another PMDA.
    DomainTaken,
    /// The name's PMID now belongs to another metric.
    PmidTaken,
    /// `-u` drops the name's top-level name.
    Upgrade,
}

#[derive(Debug)]
pub(super) struct Dropped<'a> {
    pub(super) file: &'a Path,
    pub(super) name: String,
    pub(super) pmid: Pmid,
    pub(super) reason: Reason<'a>,
}

/// The names that one file contributed to the result.
pub(super) struct Contribution<'a> {
    pub(super) file: &'a Path,
    pub(super) names: Namespace<'a>,
}

#[derive(Default)]
pub(super) struct Selection<'a> {
    /// The names of the repaired `root`.
    pub(super) new: Namespace<'a>,
    /// The names of the configured `root_*` files.
    pub(super) shipped: Namespace<'a>,
    /// The names of the configured `root_*` files and of the fragments in use.
    pub(super) trusted: Namespace<'a>,
    pub(super) contributions: Vec<Contribution<'a>>,
    pub(super) dropped: Vec<Dropped<'a>>,
}

impl<'a> Selection<'a> {
    pub(super) fn make(sources: &Sources<'a>, inputs: &Inputs, additions: &Additions<'_>) -> Self {
        let mut selection = Self::default();
        sources.shipped.iter().for_each(|source| selection.merge_shipped(source));
        selection.shipped = selection.new.clone();
        sources.in_use.iter().for_each(|source| selection.add_names(source, |_, _| None));
        selection.trusted = selection.new.clone();

        if let Some(root) = &sources.root {
            let filter = RootFilter::new(sources, &selection.trusted, inputs);
            selection.add_names(root, |name, pmid| {
                if additions.drops(name) {
                    Some(Reason::Upgrade)
                } else {
                    filter.drop_reason(name, pmid)
                }
            });
        }
        sources.broken.iter().for_each(|source| selection.add_names(source, |_, _| None));
        for source in sources.fallback.iter().chain(&sources.prev) {
            let mut reassigned = Reassigned::of(&selection.new, &source.names);
            // A PMDA may have several fragments. Unless `pmcd.conf` gives the domain to a PMDA, the
            // other names in the domain are probably from the same one.
            if sources.prev.as_ref().is_none_or(|prev| prev.file != source.file) {
                reassigned.taken_domains.retain(|domain| inputs.pmdas.domains.contains(domain));
            }
            selection.add_names(source, |name, pmid| {
                if additions.drops(name) {
                    Some(Reason::Upgrade)
                } else if sources.covered.contains(&pmid.domain()) {
                    Some(Reason::Covered { domain: pmid.domain() })
                } else if !sources.gaps.may_include(name, pmid.domain(), inputs) {
                    Some(Reason::Removed)
                } else {
                    reassigned.drop_reason(pmid)
                }
            });
        }
        sources.all().for_each(|source| selection.drop_untrusted(source));
        selection
    }

    /// True if a metric was dropped from `file`, and no name in the result has its PMID.
    pub(super) fn has_lost_pmids_of(&self, file: Option<&Path>) -> bool {
        let kept: HashSet<_> = self.new.iter().map(|metric| metric.leaf.pmid()).collect();
        self.dropped
            .iter()
            .any(|dropped| Some(dropped.file) == file && !kept.contains(&dropped.pmid))
    }

    /// Merges a configured `root_*` file. Conflicts between these files are resolved as in a plain
    /// rebuild.
    fn merge_shipped(&mut self, source: &Source<'a>) {
        self.contributions.push(Contribution { file: source.file, names: source.names.clone() });
        for conflict in self.new.merge(source.names.clone()) {
            let (name, leaf) = (conflict.lost.name, conflict.lost.leaf);
            let winner = self.conflicting_file(&name, leaf.pmid()).unwrap_or(source.file);
            let (file, reason) = (file_of(leaf), Reason::Conflict(winner));
            self.dropped.push(Dropped { file, name, pmid: leaf.pmid(), reason });
        }
    }

    /// Adds each name of `source` that is not yet in the result, unless it conflicts with the
    /// result or `drop_reason` returns a reason to drop it.
    fn add_names(
        &mut self,
        source: &Source<'a>,
        drop_reason: impl Fn(&str, Pmid) -> Option<Reason<'a>>,
    ) {
        let (mut names, mut dropped) = (source.names.clone(), Vec::new());
        names.retain(|name, leaf| {
            let pmid = leaf.pmid();
            if self.new.pmid(name) == Some(pmid) {
                return false;
            }
            let reason = self.conflicting_file(name, pmid).map(Reason::Conflict);
            let reason = reason.or_else(|| drop_reason(name, pmid));
            if let Some(reason) = reason {
                dropped.push(Dropped { file: source.file, name: name.into(), pmid, reason });
            }
            reason.is_none()
        });
        self.dropped.append(&mut dropped);
        let _no_conflicts = self.new.merge(names.clone());
        self.contributions.push(Contribution { file: source.file, names });
    }

    /// Returns the file whose contribution to the result conflicts with the metric `name`. That
    /// file gives `name` a different PMID, defines it as a group, or defines one of its ancestors
    /// as a metric.
    fn conflicting_file(&self, name: &str, pmid: Pmid) -> Option<&'a Path> {
        if let Some(leaf) = self.new.leaf_above(name) {
            return Some(file_of(leaf));
        }
        let existing = self.new.get(name)?;
        if existing.leaf().map(Leaf::pmid) == Some(pmid) {
            return None;
        }
        Some(existing.place()?.unit().file().name())
    }

    /// Records the untrusted entries of `source` as dropped, except those that another source has
    /// supplied.
    fn drop_untrusted(&mut self, source: &Source<'a>) {
        let untrusted: Vec<_> =
            source.salvage.iter().flat_map(|salvage| &salvage.untrusted).collect();
        let mut entries = HashSet::new();
        if untrusted.iter().any(|metric| metric.group.is_none()) {
            self.new.for_each_metric(|name, leaf| {
                entries.insert(EntryKey::of(name, leaf.pmid()));
            });
        }
        for metric in untrusted {
            let name = path_below(metric.group.unwrap_or(UNKNOWN_GROUP), metric.name);
            let is_in_result = match metric.group {
                Some(_) => self.new.pmid(&name) == Some(metric.pmid),
                None => entries.contains(&EntryKey::of(&name, metric.pmid)),
            };
            if !is_in_result {
                let (file, pmid) = (source.file, metric.pmid);
                self.dropped.push(Dropped { file, name, pmid, reason: Reason::Untrusted });
            }
        }
    }
}

/// The placeholder in a metric name for groups whose names were lost to damage.
pub(super) const UNKNOWN_GROUP: &str = "?";

/// Identifies a metric by its entry alone, regardless of its group: the last component of its name,
/// and its PMID.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct EntryKey {
    last_component: String,
    pmid: Pmid,
}

impl EntryKey {
    pub(super) fn of(name: &str, pmid: Pmid) -> Self {
        Self { last_component: name.rsplit('.').next().unwrap_or(name).to_owned(), pmid }
    }
}

fn file_of(leaf: Leaf<'_>) -> &Path {
    leaf.place().unit().file().name()
}

/// Decides whether to keep the names that `root` has but the trusted files do not. They need
/// checking, because a stale disk block can look like metrics.
struct RootFilter<'s, 'a> {
    sources: &'s Sources<'a>,
    inputs: &'s Inputs,
    /// True if the damage to `root` goes beyond typos, which suggests disk corruption.
    is_corrupt: bool,
    /// The groups of `root` in which a trusted name is missing or has a different PMID.
    inconsistent_groups: HashSet<String>,
}

impl<'s, 'a> RootFilter<'s, 'a> {
    fn new(sources: &'s Sources<'a>, trusted: &Namespace<'_>, inputs: &'s Inputs) -> Self {
        let mut inconsistent_groups = HashSet::new();
        trusted.for_each_metric(|name, leaf| {
            if sources.root_names().pmid(name) != Some(leaf.pmid()) && parent_of(name) != ROOT {
                inconsistent_groups.insert(parent_of(name).to_owned());
            }
        });
        let is_corrupt = sources.root_salvage().is_some_and(|salvage| !salvage.has_only_typos);
        Self { sources, inputs, is_corrupt, inconsistent_groups }
    }

    fn drop_reason(&self, name: &str, pmid: Pmid) -> Option<Reason<'a>> {
        if self.sources.prev_names().pmid(name) == Some(pmid) {
            return None;
        }
        let is_group_inconsistent = self.inconsistent_groups.contains(parent_of(name));
        if self.sources.covered.contains(&pmid.domain()) {
            let is_suspect = self.is_corrupt || is_group_inconsistent;
            return if is_suspect { Some(Reason::Covered { domain: pmid.domain() }) } else { None };
        }
        let has_damaged_paths =
            self.sources.root_salvage().is_some_and(|salvage| !salvage.damaged.is_empty());
        let has_no_pmda = !self.inputs.pmdas.is_configured(pmid.domain());
        if has_no_pmda && is_group_inconsistent && has_damaged_paths {
            Some(Reason::NoPmda)
        } else {
            None
        }
    }
}

/// The domains and PMIDs that the result already uses, for names other than those that a fallback
/// source gives them.
struct Reassigned {
    taken_domains: HashSet<u32>,
    taken_pmids: HashSet<Pmid>,
}

impl Reassigned {
    fn of(new: &Namespace<'_>, old: &Namespace<'_>) -> Self {
        let mut old_tops: HashMap<u32, HashSet<String>> = HashMap::new();
        old.for_each_metric(|name, leaf| {
            old_tops.entry(leaf.pmid().domain()).or_default().insert(top_of(name).to_owned());
        });
        let (mut domains, mut shared_domains) = (HashSet::new(), HashSet::new());
        let (mut pmids, mut shared_pmids) = (HashSet::new(), HashSet::new());
        new.for_each_metric(|name, leaf| {
            let (pmid, domain) = (leaf.pmid(), leaf.pmid().domain());
            domains.insert(domain);
            if old_tops.get(&domain).is_some_and(|tops| tops.contains(top_of(name))) {
                shared_domains.insert(domain);
            }
            pmids.insert(pmid);
            if old.pmid(name) == Some(pmid) {
                shared_pmids.insert(pmid);
            }
        });
        Self { taken_domains: &domains - &shared_domains, taken_pmids: &pmids - &shared_pmids }
    }

    fn drop_reason<'a>(&self, pmid: Pmid) -> Option<Reason<'a>> {
        if self.taken_domains.contains(&pmid.domain()) {
            return Some(Reason::DomainTaken);
        }
        if self.taken_pmids.contains(&pmid) && !pmid.is_dynamic() {
            Some(Reason::PmidTaken)
        } else {
            None
        }
    }
}
