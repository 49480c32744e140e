//! The warnings of a plain rebuild about damage to `root`, and about names that are missing from
//! the result.

use std::path::Path;

use pmns_syntax::internal::{counted, some_of};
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
    /// The old `root` had this problem, which may have caused names to be lost.
    Damage(String),
    /// The old `root` had this mistake, but the intended meaning is unambiguous.
    Typo(String),
    /// Describes names that the rebuild removes. The backup of the old `root` still has them.
    Vanished(String),
    /// Describes missing names that a repair can restore.
    Repairable(String),
    /// Lists the metrics whose PMID in `root` is malformed. A repair may be unable to restore them.
    WithoutPmid(String),
    /// The path of a `pmcd.conf` that lists no PMDA.
    NoPmdas(String),
    /// Describes names that are kept although a `root_*` file no longer has them.
    Truncated(String),
}

impl Loss {
    /// Returns the text of the warning. `backup_path` is where the old `root` was saved, and
    /// `repair` is the command that runs a repair.
    pub(super) fn message(&self, backup_path: Option<&Path>, repair: &str) -> String {
        let kept = backup_path.map(|backup_path| {
            format!("; the old root is kept as \"{}\"", text::path(backup_path))
        });
        let kept = kept.unwrap_or_default();
        match self {
            Loss::Typo(problem) => format!("{problem}; rewriting root to correct this{kept}"),
            Loss::Damage(problem) => format!(
                "{problem}; continuing with the valid part of root{kept}; to restore any names \
                 that were lost, run: {repair}"
            ),
            Loss::Vanished(names) => format!("{names}{kept}"),
            Loss::Repairable(names) => format!("{names}; to restore them, run: {repair}"),
            Loss::NoPmdas(conf) => format!(
                "\"{conf}\" lists no PMDA, so no root_* file is merged; restore the file, and \
                 then run: {repair}"
            ),
            Loss::Truncated(names) => format!(
                "{names}; reinstall the file's package or, if the file is complete, end its last \
                 group with `}}`"
            ),
            Loss::WithoutPmid(names) => format!("root has no valid PMID for {names}"),
        }
    }
}

/// Reports the names in `top_level`, the top-level names of the old `root`, that are missing from
/// `new`.
pub(super) fn vanished(
    top_level: &[&str],
    before: &Namespace<'_>,
    new: &Namespace<'_>,
) -> Option<Loss> {
    let gone: Vec<_> =
        top_level.iter().filter(|name| new.get(name).is_none()).map(quoted).collect();
    if gone.is_empty() {
        return None;
    }
    Some(Loss::Vanished(format!(
        "removing these top-level names, because no root_* file of a PMDA in pmcd.conf defines \
         them: {}. The namespace goes from {} to {}",
        gone.join(", "),
        counted(before.count(), "metric"),
        new.count(),
    )))
}

/// Reports the configured PMDAs that lose all their names. [`vanished`] misses such a PMDA if its
/// names were below top-level names that remain.
pub(super) fn pmdas_without_names(
    inputs: &Inputs,
    before: &Namespace<'_>,
    new: &Namespace<'_>,
) -> Option<Loss> {
    let (had, has) = (domains_of(before), domains_of(new));
    let is_emptied = |domain: u32| had.contains(&domain) && !has.contains(&domain);
    let agents = inputs.pmdas.agents.iter().filter(|agent| agent.domain.is_some_and(is_emptied));
    let names: Vec<_> = agents.map(|agent| quoted(&agent.name)).collect();
    if names.is_empty() {
        return None;
    }
    Some(Loss::Vanished(format!(
        "these PMDAs in pmcd.conf have no names left: {}",
        names.join(", ")
    )))
}

/// Reports the names of configured PMDAs that only `root.prev` still has, because `root` was
/// damaged earlier.
pub(super) fn awaiting_repair(
    inputs: &Inputs,
    before: &Namespace<'_>,
    new: &Namespace<'_>,
) -> Option<Loss> {
    let prev = inputs.prev.as_ref()?;
    let (had, has) = (domains_of(before), domains_of(new));
    let has_no_names = |domain: u32| !had.contains(&domain) && !has.contains(&domain);
    let mut names = prev.salvage(Ending::MustBeClosed).input.namespace;
    names.retain(|_, leaf| {
        inputs.pmdas.domains.contains(&leaf.pmid().domain()) && has_no_names(leaf.pmid().domain())
    });
    if names.count() == 0 {
        return None;
    }
    let (path, tops) = (text::path(prev.path()), top_level_of(&names));
    Some(Loss::Repairable(format!(
        "\"{path}\" is not overwritten, because it has names that are missing from root: {tops}"
    )))
}

/// Reports a `pmcd.conf` that lists no PMDA although there are `root_*` files. A full disk can
/// leave the file empty.
pub(super) fn without_pmdas(inputs: &Inputs) -> Option<Loss> {
    let conf = inputs.pmdas.conf.as_ref()?;
    if inputs.pmdas.is_empty() && inputs.has_shipped {
        Some(Loss::NoPmdas(text::path(conf.name())))
    } else {
        None
    }
}

/// Reports the names `kept`, which are missing from the `root_*` file at `path`.
pub(super) fn in_truncated_file(path: &Path, kept: &Namespace<'_>) -> Option<Loss> {
    if kept.count() == 0 {
        return None;
    }
    Some(Loss::Truncated(format!(
        "\"{}\" may be truncated, so root keeps {} that the file does not have: {}",
        text::path(path),
        counted(kept.count(), "metric"),
        some_of(kept.iter().map(|metric| metric.name), 5)
    )))
}

/// Reports the metrics `names`, whose PMIDs are malformed.
pub(super) fn without_pmid(names: Vec<&str>) -> Option<Loss> {
    let names: Vec<_> = names.into_iter().map(quoted).collect();
    if names.is_empty() { None } else { Some(Loss::WithoutPmid(names.join(", "))) }
}

/// Reports the names in `root.prev` that are missing from `new`, which was built without an
/// existing `root`.
pub(super) fn in_prev(prev: &NamespaceFile, new: &Namespace<'_>) -> Option<Loss> {
    let mut names = prev.salvage(Ending::MustBeClosed).input.namespace;
    names.retain(|name, _| new.get(name).is_none());
    if names.count() == 0 {
        return None;
    }
    Some(Loss::Repairable(format!(
        "root was empty or missing, and \"{}\" has {} that the new root does not have, in: {}",
        text::path(prev.path()),
        counted(names.count(), "metric"),
        top_level_of(&names),
    )))
}

/// Returns the merged names of the `root_*` files, for [`in_fragments`]. If there are no fragments,
/// the names are not needed and the result is empty.
pub(super) fn shipped_names<'a>(inputs: &Inputs, additions: &Additions<'a>) -> Namespace<'a> {
    let mut names = Namespace::default();
    if inputs.fragments.is_empty() {
        return names;
    }
    for input in &additions.inputs {
        let _reported_by_the_merge = names.merge(input.namespace.clone());
    }
    names
}

/// Which installed fragments [`in_fragments`] checks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FragmentScope {
    /// Only the fragments of the PMDAs in `pmcd.conf`.
    InUse,
    /// Also the fragments whose domain is not in `pmcd.conf`. This is for a `root` that was lost
    /// entirely, and so may have had their names.
    InUseOrUnconfigured,
}

/// Reports the metrics that installed fragments define, but that are missing from `new`.
pub(super) fn in_fragments(
    inputs: &Inputs,
    shipped: &Namespace<'_>,
    new: &Namespace<'_>,
    scope: FragmentScope,
) -> Option<Loss> {
    if inputs.fragments.is_empty() {
        return None;
    }
    let domains_with_names = domains_of(new);
    let presence = |fragment: &Fragment<'_>| match new.get(fragment.name) {
        Some(_) => Presence::Present,
        None if domains_with_names.contains(&fragment.domain) => Presence::Removed,
        None => Presence::MayBeLost,
    };
    let Installed { in_use, unused, .. } = Installed::classify(inputs, shipped, presence);
    let mut fragments = in_use;
    if scope == FragmentScope::InUseOrUnconfigured {
        fragments.extend(
            unused.into_iter().filter(|fragment| !inputs.pmdas.is_configured(fragment.domain)),
        );
    }
    let (mut files, mut count) = (Vec::new(), 0);
    for fragment in &fragments {
        fragment.input.namespace.for_each_metric(|name, _| {
            if new.get(name).is_none() {
                files.push(fragment.name);
                count += 1;
            }
        });
    }
    if count == 0 {
        return None;
    }
    let (count, files) = (counted(count, "metric"), joined(files));
    Some(Loss::Repairable(format!(
        "root is missing {count} from these installed fragments: {files}"
    )))
}
