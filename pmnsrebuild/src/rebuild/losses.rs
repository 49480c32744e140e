//! The warnings of damage that a plain rebuild has met, and of names that it leaves behind.

use std::path::Path;

use pmns_syntax::internal::counted;
use pmns_syntax::text;
use pmns_syntax::text::quoted;
use pmns_tree::Namespace;
use pmns_tree::internal::salvage::Ending;

use super::additions::Additions;
use super::file::NamespaceFile;
use super::inputs::Inputs;
use super::installed::{Fragment, Installed, Presence};
use super::names::{domains_of, joined, top_level_of};

#[derive(Debug)]
pub(super) enum Loss {
    /// The old `root` had this fault, which may have cost names.
    Damage(String),
    /// It had this fault, which has one plain meaning.
    Slip(String),
    /// These names are gone, and the copy of the old `root` has them.
    Vanished(String),
    /// These names are missing, and a repair brings them back.
    Repairable(String),
    /// The same, but a repair may not.
    WithoutPmid(String),
    /// `pmcd.conf`, at this path, names no agent.
    NoAgents(String),
}

impl Loss {
    /// `copy` is where the old `root` is kept, and `repair` the command for a repair.
    pub(super) fn message(&self, copy: Option<&Path>, repair: &str) -> String {
        let kept = copy.map(|copy| format!("; the old root is kept as \"{}\"", text::path(copy)));
        let kept = kept.unwrap_or_default();
        match self {
            Loss::Slip(fault) => format!("{fault}; root is written anew{kept}"),
            Loss::Damage(fault) => format!(
                "{fault}; going on with the part that is sound{kept}; to bring back what it may \
                 have lost, run: {repair}"
            ),
            Loss::Vanished(names) => format!("{names}{kept}"),
            Loss::Repairable(names) => format!("{names}; to bring them back, run: {repair}"),
            Loss::NoAgents(conf) => format!(
                "\"{conf}\" names no agent, so no root_* file is merged; restore it, and run: {repair}"
            ),
            Loss::WithoutPmid(names) => format!("root has no true PMID for {names}"),
        }
    }
}

/// Those of the old `top_level` names that `new` lacks altogether.
pub(super) fn vanished(
    top_level: &[&str],
    before: &Namespace<'_>,
    new: &Namespace<'_>,
) -> Option<Loss> {
    let gone: Vec<_> =
        top_level.iter().filter(|name| new.get(name).is_none()).map(quoted).collect();
    (!gone.is_empty()).then(|| {
        Loss::Vanished(format!(
            "top-level names vanish, because no root_* file of an agent in pmcd.conf defines them: \
             {}. That takes {} to {}",
            gone.join(", "),
            counted(before.count(), "metric"),
            new.count(),
        ))
    })
}

/// The agents that lose all their names, though these lay below top-level names that stay.
pub(super) fn left_nameless(
    inputs: &Inputs,
    before: &Namespace<'_>,
    new: &Namespace<'_>,
) -> Option<Loss> {
    let (had, has) = (domains_of(before), domains_of(new));
    let is_emptied = |domain: u32| had.contains(&domain) && !has.contains(&domain);
    let agents = inputs.agents().into_iter().filter(|agent| agent.domain.is_some_and(is_emptied));
    let names: Vec<_> = agents.map(|agent| quoted(agent.name)).collect();
    (!names.is_empty()).then(|| {
        Loss::Vanished(format!(
            "these agents of pmcd.conf have no names left: {}",
            names.join(", ")
        ))
    })
}

/// The names of agents in use that only `root.prev` still holds, since `root` was damaged.
pub(super) fn awaiting_repair(
    inputs: &Inputs,
    before: &Namespace<'_>,
    new: &Namespace<'_>,
) -> Option<Loss> {
    let prev = inputs.prev.as_ref()?;
    let (had, has) = (domains_of(before), domains_of(new));
    let is_nameless = |domain: u32| !had.contains(&domain) && !has.contains(&domain);
    let configured: Vec<_> = inputs.agents().iter().filter_map(|agent| agent.domain).collect();
    let mut names = prev.salvage(Ending::MustBeClosed).input.namespace;
    names.retain(|_, leaf| {
        configured.contains(&leaf.pmid().domain()) && is_nameless(leaf.pmid().domain())
    });
    (names.count() > 0).then(|| {
        let (path, tops) = (text::path(prev.path()), top_level_of(&names));
        Loss::Repairable(format!("\"{path}\" stays, because it has names that root lost: {tops}"))
    })
}

/// A `pmcd.conf` that has been emptied, as a full disk leaves it.
pub(super) fn without_agents(inputs: &Inputs) -> Option<Loss> {
    let is_missed = inputs.serves_nothing() && inputs.has_shipped;
    inputs.conf.as_ref().filter(|_| is_missed).map(|conf| Loss::NoAgents(text::path(conf.name())))
}

/// Metrics whose PMIDs are garbled.
pub(super) fn without_pmid(names: Vec<&str>) -> Option<Loss> {
    let names: Vec<_> = names.into_iter().map(quoted).collect();
    (!names.is_empty()).then(|| Loss::WithoutPmid(names.join(", ")))
}

/// The names of `root.prev` that a `root` which was made from nothing lacks.
pub(super) fn in_prev(prev: &NamespaceFile, new: &Namespace<'_>) -> Option<Loss> {
    let mut names = prev.salvage(Ending::MustBeClosed).input.namespace;
    names.retain(|name, _| new.get(name).is_none());
    (names.count() > 0).then(|| {
        Loss::Repairable(format!(
            "root was empty or missing, and \"{}\" has {} that the new one lacks, in {}",
            text::path(prev.path()),
            counted(names.count(), "metric"),
            top_level_of(&names),
        ))
    })
}

/// The names of the `root_*` files, as far as [`in_fragments`] needs them.
pub(super) fn shipped_names<'a>(inputs: &Inputs, additions: &Additions<'a>) -> Namespace<'a> {
    let mut names = Namespace::default();
    for input in additions.inputs.iter().filter(|_| !inputs.fragments.is_empty()) {
        let _reported_by_the_merge = names.merge(input.namespace.clone());
    }
    names
}

/// The names that `new` lacks of the fragments in use; and if `is_all_lost`, of the others too.
pub(super) fn in_fragments(
    inputs: &Inputs,
    shipped: &Namespace<'_>,
    new: &Namespace<'_>,
    is_all_lost: bool,
) -> Option<Loss> {
    if inputs.fragments.is_empty() {
        return None;
    }
    let named = domains_of(new);
    let presence = |fragment: &Fragment<'_>| match new.get(fragment.name) {
        Some(_) => Presence::There,
        None if named.contains(&fragment.domain) => Presence::Removed,
        None => Presence::MayBeLost,
    };
    let Installed { in_use, left_over, .. } = Installed::sort(inputs, shipped, presence);
    let left_over = left_over.iter().filter(|it| is_all_lost && !inputs.serves(it.domain));
    let (mut files, mut count) = (Vec::new(), 0);
    for fragment in in_use.iter().chain(left_over) {
        fragment.input.namespace.for_each_metric(|name, _| {
            if new.get(name).is_none() {
                files.push(fragment.name);
                count += 1;
            }
        });
    }
    (count > 0).then(|| {
        let (count, files) = (counted(count, "metric"), joined(files));
        Loss::Repairable(format!("root lacks {count} of the installed fragments {files}"))
    })
}
