//! The files that a repair draws on, in their order of trust.

use std::collections::HashSet;
use std::path::Path;

use pmns_tree::internal::salvage::{Ending, ROOT, Salvage};
use pmns_tree::{Accept, Input, Namespace, build};
use pmnsmerge::internal::sort_by_datestamp;

use crate::rebuild::additions::Additions;
use crate::rebuild::file::{NamespaceFile, is_damaged};
use crate::rebuild::inputs::Inputs;
use crate::rebuild::installed::{Fragment, Installed, Presence};
use crate::rebuild::names::{domains_of, top_of};

pub(super) struct Source<'a> {
    pub(super) file: &'a Path,
    /// The names that can be trusted to be as they were written.
    pub(super) names: Namespace<'a>,
    /// The rest of what is known of a file that may be damaged.
    pub(super) salvage: Option<Salvage<'a>>,
}

impl<'a> Source<'a> {
    fn sound(input: &Input<'a>) -> Self {
        Self { file: input.unit.file().name(), names: input.namespace.clone(), salvage: None }
    }

    fn salvaged(file: &'a NamespaceFile) -> Self {
        let mut salvage = file.salvage(Ending::MustBeClosed);
        let names = std::mem::take(&mut salvage.input.namespace);
        Self { file: file.path(), names, salvage: Some(salvage) }
    }
}

pub(super) struct Sources<'a> {
    /// The configured `root_*` files, in the order of a merge.
    pub(super) shipped: Vec<Source<'a>>,
    /// The installed fragments whose domain `pmcd.conf` serves.
    pub(super) in_use: Vec<Source<'a>>,
    /// The domains for which those two have the last word.
    pub(super) covered: HashSet<u32>,
    pub(super) root: Option<Source<'a>>,
    /// The configured `root_*` files that are broken.
    pub(super) broken: Vec<Source<'a>>,
    /// The paths of the `broken` files that have no error, but end inside a group.
    pub(super) truncated_root_files: Vec<&'a Path>,
    /// The other fragments, and the other `root_*` files as far as `root` lists their names.
    pub(super) spare: Vec<Source<'a>>,
    pub(super) prev: Option<Source<'a>>,
    pub(super) gaps: Gaps<'a>,
    none: Namespace<'a>,
}

/// What `root` may have lost.
pub(super) struct Gaps<'a> {
    /// The damaged file: `root` itself, or the one that a rebuild has put a sound one in place of.
    damaged: Option<Salvage<'a>>,
    /// Whether `root` is empty or missing.
    is_all: bool,
    /// Whether `root` has been edited since, so that names may have been removed on purpose.
    is_edited: bool,
    /// The domains in which `root` has names.
    named: HashSet<u32>,
}

impl Gaps<'_> {
    /// Whether any top-level name may be missing, with no trace left of it.
    pub(super) fn hide_top_level(&self) -> bool {
        let is_list_lost = |it: &Salvage<'_>| it.damaged.contains_key(ROOT);
        self.is_all || (!self.is_edited && self.damaged.as_ref().is_some_and(is_list_lost))
    }

    pub(super) fn may_hold(&self, name: &str, domain: u32, inputs: &Inputs) -> bool {
        let is_damaged_there =
            self.is_all || self.damaged.as_ref().is_some_and(|it| it.may_have_lost(name));
        match inputs.serves(domain) {
            true => is_damaged_there || !self.named.contains(&domain),
            false => is_damaged_there && !self.is_edited,
        }
    }
}

impl<'a> Sources<'a> {
    pub(super) fn gather(
        inputs: &'a Inputs,
        additions: &Additions<'a>,
        is_root_damaged: bool,
    ) -> Self {
        let mut merged: Vec<_> = additions.inputs.iter().collect();
        // A plain rebuild warns of stamps that differ in form.
        let _warning = sort_by_datestamp(&mut merged, |input| input.unit);
        let shipped: Vec<_> = merged.into_iter().map(Source::sound).collect();
        let mut all_shipped = Namespace::default();
        for source in &shipped {
            let _listed_by_the_choice = all_shipped.merge(source.names.clone());
        }

        let root = inputs.root.as_ref().map(Source::salvaged);
        let none = Namespace::default();
        let root_names = root.as_ref().map_or(&none, |root| &root.names);
        let gaps = gaps(inputs, root_names, is_root_damaged);
        let presence = |it: &Fragment<'_>| match root_names.get(it.name) {
            Some(_) => Presence::There,
            None if gaps.may_hold(it.name, it.domain, inputs) => Presence::MayBeLost,
            None => Presence::Removed,
        };
        let Installed { mut in_use, left_over, damaged } =
            Installed::sort(inputs, &all_shipped, presence);
        let listed = root.iter().flat_map(|root| &root.salvage).flat_map(|it| &it.top_level);
        let listed: Vec<_> = listed.copied().collect();
        // The order in which they were installed, as far as it is known.
        in_use.sort_by_cached_key(|it| {
            listed.iter().position(|top| *top == top_of(it.name)).unwrap_or(usize::MAX)
        });

        let left_over = left_over.iter().map(|it| Source::sound(&it.input));
        let mut spare: Vec<_> =
            left_over.chain(damaged.into_iter().map(Source::salvaged)).collect();
        let unwanted = inputs.unwanted.iter().map(|file| build(&file.unit, Accept::Whole));
        for mut source in unwanted.filter(|it| !is_damaged(it)).map(|it| Source::sound(&it)) {
            let is_listed = |top: &str| listed.contains(&top) || root_names.get(top).is_some();
            let is_in_root = source.names.root().children().all(|(top, _)| is_listed(top));
            source.names.retain(|name, _| is_in_root && !additions.drops(name));
            spare.push(source);
        }
        Self {
            covered: domains_of(&all_shipped)
                .into_iter()
                .chain(in_use.iter().map(|it| it.domain))
                .collect(),
            shipped,
            in_use: in_use.iter().map(|it| Source::sound(&it.input)).collect(),
            root,
            broken: additions
                .broken
                .iter()
                .chain(&additions.truncated)
                .map(|file| Source::salvaged(file))
                .collect(),
            truncated_root_files: additions.truncated.iter().map(|file| file.path()).collect(),
            spare,
            prev: inputs.prev.as_ref().map(Source::salvaged),
            gaps,
            none,
        }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Source<'a>> {
        let trusted = self.shipped.iter().chain(&self.in_use).chain(&self.root);
        trusted.chain(&self.broken).chain(&self.spare).chain(&self.prev)
    }

    pub(super) fn root_file(&self) -> Option<&'a Path> {
        self.root.as_ref().map(|root| root.file)
    }

    pub(super) fn root_names(&self) -> &Namespace<'a> {
        self.root.as_ref().map_or(&self.none, |root| &root.names)
    }

    pub(super) fn root_salvage(&self) -> Option<&Salvage<'a>> {
        self.root.as_ref()?.salvage.as_ref()
    }

    pub(super) fn prev_names(&self) -> &Namespace<'a> {
        self.prev.as_ref().map_or(&self.none, |prev| &prev.names)
    }
}

fn gaps<'a>(inputs: &'a Inputs, root_names: &Namespace<'_>, is_root_damaged: bool) -> Gaps<'a> {
    let salvage = |file: &'a NamespaceFile| file.salvage(Ending::MustBeClosed);
    let (damaged, is_edited) = match (&inputs.root, &inputs.set_aside) {
        (None, _) => (None, false),
        (Some(root), _) if is_root_damaged => (Some(salvage(root)), false),
        (_, Some(earlier)) => (Some(salvage(&earlier.file)), !earlier.is_root_untouched),
        (_, None) => (None, false),
    };
    Gaps { damaged, is_all: inputs.root.is_none(), is_edited, named: domains_of(root_names) }
}
