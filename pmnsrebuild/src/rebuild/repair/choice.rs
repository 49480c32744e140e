//! Takes each name of each source, or drops it with a reason.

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
    /// This file, which is trusted more, has something else under the name.
    Overruled(&'a Path),
    /// The files that have the last word in its domain lack it.
    Covered,
    /// It stands in damaged text, and no agent has its domain.
    Unserved,
    /// Damage hides whether it is whole, or which group it is in.
    Untrusted,
    /// `root` lacks it, and is not damaged there.
    Removed,
    /// Its domain is another agent's now.
    DomainTaken,
    /// Its PMID is another metric's now.
    PmidTaken,
    /// `-u` drops it.
    Upgrade,
}

#[derive(Debug)]
pub(super) struct Dropped<'a> {
    pub(super) file: &'a Path,
    pub(super) name: String,
    pub(super) pmid: Pmid,
    pub(super) reason: Reason<'a>,
}

/// The names that one file has given.
pub(super) struct Credit<'a> {
    pub(super) file: &'a Path,
    pub(super) names: Namespace<'a>,
}

#[derive(Default)]
pub(super) struct Choice<'a> {
    pub(super) new: Namespace<'a>,
    /// The names of the configured `root_*` files.
    pub(super) shipped: Namespace<'a>,
    /// Those, and the names of the fragments in use.
    pub(super) trusted: Namespace<'a>,
    pub(super) credits: Vec<Credit<'a>>,
    pub(super) dropped: Vec<Dropped<'a>>,
}

impl<'a> Choice<'a> {
    pub(super) fn make(sources: &Sources<'a>, inputs: &Inputs, additions: &Additions<'_>) -> Self {
        let mut choice = Self::default();
        sources.shipped.iter().for_each(|source| choice.merge_shipped(source));
        choice.shipped = choice.new.clone();
        sources.in_use.iter().for_each(|source| choice.take(source, |_, _| None));
        choice.trusted = choice.new.clone();

        if let Some(root) = &sources.root {
            let judge = RootJudge::new(sources, &choice.trusted, inputs);
            choice.take(root, |name, pmid| match additions.drops(name) {
                true => Some(Reason::Upgrade),
                false => judge.objection(name, pmid),
            });
        }
        sources.broken.iter().for_each(|source| choice.take(source, |_, _| None));
        for source in sources.spare.iter().chain(&sources.prev) {
            let holders = Holders::of(&choice.new, &source.names);
            choice.take(source, |name, pmid| {
                if additions.drops(name) {
                    Some(Reason::Upgrade)
                } else if sources.covered.contains(&pmid.domain()) {
                    Some(Reason::Covered)
                } else if !sources.gaps.may_hold(name, pmid.domain(), inputs) {
                    Some(Reason::Removed)
                } else {
                    holders.objection(pmid)
                }
            });
        }
        sources.all().for_each(|source| choice.drop_untrusted(source));
        choice
    }

    /// True if a metric was dropped from `file`, and no name in the result has its PMID.
    pub(super) fn has_lost_pmids_of(&self, file: Option<&Path>) -> bool {
        let kept: HashSet<_> = self.new.iter().map(|metric| metric.leaf.pmid()).collect();
        self.dropped
            .iter()
            .any(|dropped| Some(dropped.file) == file && !kept.contains(&dropped.pmid))
    }

    /// These files settle their conflicts as they do in a plain rebuild.
    fn merge_shipped(&mut self, source: &Source<'a>) {
        self.credits.push(Credit { file: source.file, names: source.names.clone() });
        for conflict in self.new.merge(source.names.clone()) {
            let (name, leaf) = (conflict.lost.name, conflict.lost.leaf);
            let winner = self.overruler(&name, leaf.pmid()).unwrap_or(source.file);
            let (file, reason) = (file_of(leaf), Reason::Overruled(winner));
            self.dropped.push(Dropped { file, name, pmid: leaf.pmid(), reason });
        }
    }

    /// Adds the names of `source` that are new and meet no `objection`.
    fn take(&mut self, source: &Source<'a>, objection: impl Fn(&str, Pmid) -> Option<Reason<'a>>) {
        let (mut names, mut dropped) = (source.names.clone(), Vec::new());
        names.retain(|name, leaf| {
            let pmid = leaf.pmid();
            if self.new.pmid(name) == Some(pmid) {
                return false;
            }
            let reason = self.overruler(name, pmid).map(Reason::Overruled);
            let reason = reason.or_else(|| objection(name, pmid));
            dropped.extend(reason.map(|reason| Dropped {
                file: source.file,
                name: name.into(),
                pmid,
                reason,
            }));
            reason.is_none()
        });
        self.dropped.append(&mut dropped);
        let _none_are_left = self.new.merge(names.clone());
        self.credits.push(Credit { file: source.file, names });
    }

    /// The file that has given the result another PMID or a group for `name`, or a leaf above it.
    fn overruler(&self, name: &str, pmid: Pmid) -> Option<&'a Path> {
        if let Some(leaf) = self.new.leaf_above(name) {
            return Some(file_of(leaf));
        }
        let at = self.new.get(name)?;
        let place = at.place().filter(|_| at.leaf().map(Leaf::pmid) != Some(pmid))?;
        Some(place.unit().file().name())
    }

    fn drop_untrusted(&mut self, source: &Source<'a>) {
        let untrusted: Vec<_> = source.salvage.iter().flat_map(|it| &it.untrusted).collect();
        let mut endings = HashSet::new();
        if untrusted.iter().any(|metric| metric.group.is_none()) {
            self.new.for_each_metric(|name, leaf| {
                endings.insert(Ending::of(name, leaf.pmid()));
            });
        }
        for metric in untrusted {
            let name = path_below(metric.group.unwrap_or(UNKNOWN_GROUP), metric.name);
            let is_there = match metric.group {
                Some(_) => self.new.pmid(&name) == Some(metric.pmid),
                None => endings.contains(&Ending::of(&name, metric.pmid)),
            };
            if !is_there {
                let (file, pmid) = (source.file, metric.pmid);
                self.dropped.push(Dropped { file, name, pmid, reason: Reason::Untrusted });
            }
        }
    }
}

/// Stands in a name for the groups that damage hides.
pub(super) const UNKNOWN_GROUP: &str = "?";

/// A metric as its line reads, whatever group it is in.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Ending {
    last_part: String,
    pmid: Pmid,
}

impl Ending {
    pub(super) fn of(name: &str, pmid: Pmid) -> Self {
        Self { last_part: name.rsplit('.').next().unwrap_or(name).to_owned(), pmid }
    }
}

fn file_of(leaf: Leaf<'_>) -> &Path {
    leaf.place().unit().file().name()
}

/// Judges the further names of `root`. A stale block of text can look like metrics.
struct RootJudge<'s, 'a> {
    sources: &'s Sources<'a>,
    inputs: &'s Inputs,
    /// Whether a disk, and not just a person, has been at the file.
    is_damaged: bool,
    /// The groups that lack a trusted name, or give it another PMID.
    spoiled: HashSet<String>,
}

impl<'s, 'a> RootJudge<'s, 'a> {
    fn new(sources: &'s Sources<'a>, trusted: &Namespace<'_>, inputs: &'s Inputs) -> Self {
        let mut spoiled = HashSet::new();
        trusted.for_each_metric(|name, leaf| {
            if sources.root_names().pmid(name) != Some(leaf.pmid()) && parent_of(name) != ROOT {
                spoiled.insert(parent_of(name).to_owned());
            }
        });
        let is_damaged = sources.root_salvage().is_some_and(|it| !it.has_only_typos);
        Self { sources, inputs, is_damaged, spoiled }
    }

    fn objection(&self, name: &str, pmid: Pmid) -> Option<Reason<'a>> {
        if self.sources.prev_names().pmid(name) == Some(pmid) {
            return None;
        }
        let is_in_spoiled = self.spoiled.contains(parent_of(name));
        if self.sources.covered.contains(&pmid.domain()) {
            return (self.is_damaged || is_in_spoiled).then_some(Reason::Covered);
        }
        let is_in_damage = self.sources.root_salvage().is_some_and(|it| !it.damaged.is_empty());
        let is_unserved = !self.inputs.serves(pmid.domain());
        (is_unserved && is_in_spoiled && is_in_damage).then_some(Reason::Unserved)
    }
}

/// The domains and PMIDs that the result has given to other names than an old source knows.
struct Holders {
    taken_domains: HashSet<u32>,
    taken_pmids: HashSet<Pmid>,
}

impl Holders {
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

    fn objection<'a>(&self, pmid: Pmid) -> Option<Reason<'a>> {
        if self.taken_domains.contains(&pmid.domain()) {
            return Some(Reason::DomainTaken);
        }
        (self.taken_pmids.contains(&pmid) && !pmid.is_dynamic()).then_some(Reason::PmidTaken)
    }
}
