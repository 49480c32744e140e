//! Collects the files from which a repair takes names, in the order of trust that [`super`]
//! describes, and determines which names `root` may have lost.

use std::collections::HashSet;
use std::path::Path;

use pmns_tree::internal::salvage::{Ending, ROOT, Salvage};
use pmns_tree::{Accept, Input, Namespace, build};
use pmnsmerge::internal::sort_by_datestamp;

use super::inputs::RepairInputs;
use crate::rebuild::additions::Additions;
use crate::rebuild::file::NamespaceFile;
use crate::rebuild::inputs::Inputs;
use crate::rebuild::installed::{Fragment, Installed, Presence};
use crate::rebuild::names::{domains_of, top_of};

pub(super) struct Source<'a> {
    pub(super) file: &'a Path,
    /// The names in the file that can be trusted to be undamaged.
    pub(super) names: Namespace<'a>,
    /// The damage that was found in the file. `None` if the file is known to be valid.
    pub(super) salvage: Option<Salvage<'a>>,
}

impl<'a> Source<'a> {
    fn valid(input: &Input<'a>) -> Self {
        Self { file: input.unit.file().name(), names: input.namespace.clone(), salvage: None }
    }

    fn salvaged(file: &'a NamespaceFile) -> Self {
        let mut salvage = file.salvage(Ending::MustBeClosed);
        let names = std::mem::take(&mut salvage.input.namespace);
        Self { file: file.path(), names, salvage: Some(salvage) }
    }
}

pub(super) struct Sources<'a> {
    /// The valid `root_*` files of the configured PMDAs, in merge order.
    pub(super) shipped: Vec<Source<'a>>,
    /// The installed fragments that belong to a PMDA in `pmcd.conf`.
    pub(super) in_use: Vec<Source<'a>>,
    /// The covered domains, which `shipped` and `in_use` are taken to define completely.
    pub(super) covered: HashSet<u32>,
    pub(super) root: Option<Source<'a>>,
    /// The configured `root_*` files that have errors or are truncated.
    pub(super) broken: Vec<Source<'a>>,
    /// The paths of the `broken` files that have no error, but end inside a group.
    pub(super) truncated_root_files: Vec<&'a Path>,
    /// The fragments that are unused or damaged, and the unconfigured `root_*` files. Such a
    /// `root_*` file has names here only if `root` lists all its top-level names.
    pub(super) fallback: Vec<Source<'a>>,
    pub(super) prev: Option<Source<'a>>,
    pub(super) gaps: Gaps<'a>,
    /// An empty namespace, used in place of a missing `root` or `root.prev`.
    empty: Namespace<'a>,
}

/// The condition of the `root` that is being repaired.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RootState {
    /// `root` has no errors and is not truncated.
    Valid,
    /// `root` is damaged, empty or missing.
    Damaged,
}

/// Determines which names `root` may have lost to damage, as opposed to removal on purpose.
pub(super) struct Gaps<'a> {
    /// The damaged file. This is `root` itself, or the latest `root.damaged` if a rebuild has since
    /// replaced it with a valid `root`.
    damaged: Option<Salvage<'a>>,
    /// True if `root` is empty or missing.
    is_root_lost: bool,
    /// True if `root` has been edited since a rebuild replaced the damaged file, so that names may
    /// have been removed on purpose.
    is_edited: bool,
    /// The domains in which `root` has names.
    domains_with_names: HashSet<u32>,
}

impl Gaps<'_> {
    /// True if the list of top-level names was lost, so that any top-level name may be missing
    /// without a trace.
    pub(super) fn may_include_any_top_level(&self) -> bool {
        let is_list_lost = |salvage: &Salvage<'_>| salvage.damaged.contains_key(ROOT);
        self.is_root_lost || (!self.is_edited && self.damaged.as_ref().is_some_and(is_list_lost))
    }

    /// True if `root` may have lost the metric `name`, whose domain is `domain`.
    pub(super) fn may_include(&self, name: &str, domain: u32, inputs: &Inputs) -> bool {
        let is_damaged_there = self.is_root_lost
            || self.damaged.as_ref().is_some_and(|salvage| salvage.may_have_lost(name));
        if inputs.pmdas.is_configured(domain) {
            is_damaged_there || !self.domains_with_names.contains(&domain)
        } else {
            is_damaged_there && !self.is_edited
        }
    }
}

impl<'a> Sources<'a> {
    pub(super) fn gather(
        repair: &'a RepairInputs,
        additions: &Additions<'a>,
        root_state: RootState,
    ) -> Self {
        let inputs = &repair.common;
        let mut merged: Vec<_> = additions.inputs.iter().collect();
        // Ignore the warning about `_DATESTAMP` values in different formats, because a plain
        // rebuild reports it.
        let _warning = sort_by_datestamp(&mut merged, |input| input.unit);
        let shipped: Vec<_> = merged.into_iter().map(Source::valid).collect();
        let mut all_shipped = Namespace::default();
        for source in &shipped {
            let _reported_by_the_selection = all_shipped.merge(source.names.clone());
        }

        let root = inputs.root.as_ref().map(Source::salvaged);
        let empty = Namespace::default();
        let root_names = root.as_ref().map_or(&empty, |root| &root.names);
        let gaps = find_gaps(repair, root_names, root_state);
        let presence = |fragment: &Fragment<'_>| match root_names.get(fragment.name) {
            Some(_) => Presence::Present,
            None if gaps.may_include(fragment.name, fragment.domain, inputs) => Presence::MayBeLost,
            None => Presence::Removed,
        };
        let Installed { mut in_use, unused, damaged } =
            Installed::classify(inputs, &all_shipped, presence);
        let listed =
            root.iter().flat_map(|root| &root.salvage).flat_map(|salvage| &salvage.top_level);
        let listed: Vec<_> = listed.copied().collect();
        // Sort the fragments by their position in `root`, which is the order in which they were
        // installed. Those that `root` does not list go last.
        in_use.sort_by_cached_key(|fragment| {
            listed.iter().position(|top| *top == top_of(fragment.name)).unwrap_or(usize::MAX)
        });

        let unused = unused.iter().map(|fragment| Source::valid(&fragment.input));
        let mut fallback: Vec<_> =
            unused.chain(damaged.into_iter().map(Source::salvaged)).collect();
        let unwanted = repair.unwanted.iter().map(|file| build(&file.unit, Accept::Whole));
        for mut source in
            unwanted.filter(|input| !input.is_damaged()).map(|input| Source::valid(&input))
        {
            let is_listed = |top: &str| listed.contains(&top) || root_names.get(top).is_some();
            let is_in_root = source.names.root().children().all(|(top, _)| is_listed(top));
            source.names.retain(|name, _| is_in_root && !additions.drops(name));
            fallback.push(source);
        }
        Self {
            covered: domains_of(&all_shipped)
                .into_iter()
                .chain(in_use.iter().map(|fragment| fragment.domain))
                .collect(),
            shipped,
            in_use: in_use.iter().map(|fragment| Source::valid(&fragment.input)).collect(),
            root,
            broken: additions
                .broken
                .iter()
                .chain(&additions.truncated)
                .map(|file| Source::salvaged(file))
                .collect(),
            truncated_root_files: additions.truncated.iter().map(|file| file.path()).collect(),
            fallback,
            prev: inputs.prev.as_ref().map(Source::salvaged),
            gaps,
            empty,
        }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Source<'a>> {
        let trusted = self.shipped.iter().chain(&self.in_use).chain(&self.root);
        trusted.chain(&self.broken).chain(&self.fallback).chain(&self.prev)
    }

    pub(super) fn root_file(&self) -> Option<&'a Path> {
        self.root.as_ref().map(|root| root.file)
    }

    pub(super) fn root_names(&self) -> &Namespace<'a> {
        self.root.as_ref().map_or(&self.empty, |root| &root.names)
    }

    pub(super) fn root_salvage(&self) -> Option<&Salvage<'a>> {
        self.root.as_ref()?.salvage.as_ref()
    }

    pub(super) fn prev_names(&self) -> &Namespace<'a> {
        self.prev.as_ref().map_or(&self.empty, |prev| &prev.names)
    }
}

fn find_gaps<'a>(
    inputs: &'a RepairInputs,
    root_names: &Namespace<'_>,
    root_state: RootState,
) -> Gaps<'a> {
    let salvage = |file: &'a NamespaceFile| file.salvage(Ending::MustBeClosed);
    let (damaged, is_edited) = match (&inputs.common.root, &inputs.damaged_copy) {
        (None, _) => (None, false),
        (Some(root), _) if root_state == RootState::Damaged => (Some(salvage(root)), false),
        (_, Some(earlier)) => (Some(salvage(&earlier.file)), !earlier.is_root_untouched),
        (_, None) => (None, false),
    };
    Gaps {
        damaged,
        is_root_lost: inputs.common.root.is_none(),
        is_edited,
        domains_with_names: domains_of(root_names),
    }
}
