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
use super::loss::Loss;
use super::names::{domains_of, joined, top_level_of};

/// Reports a `problem` in the old `root` that may have caused names to be lost.
pub(super) fn damage(problem: &str) -> Loss {
    Loss::new(format!("{problem}; continuing with the valid part of root"))
        .with_backup()
        .with_repair("to restore any names that were lost, run")
}

/// Reports a `problem` in the old `root` whose intended meaning is unambiguous.
pub(super) fn typo(problem: &str) -> Loss {
    Loss::new(format!("{problem}; rewriting root to correct this")).with_backup()
}

/// Reports names that the rebuild removes. The backup of the old `root` still has them.
fn removed(description: String) -> Loss {
    Loss::new(description).with_backup()
}

fn repairable(description: String) -> Loss {
    Loss::new(description).with_repair("to restore them, run")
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
    Some(removed(format!(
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
    Some(removed(format!("these PMDAs in pmcd.conf have no names left: {}", names.join(", "))))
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
    Some(repairable(format!(
        "\"{path}\" is not overwritten, because it has names that are missing from root: {tops}"
    )))
}

/// Reports a `pmcd.conf` that lists no PMDA although there are `root_*` files. A full disk can
/// leave the file empty.
pub(super) fn without_pmdas(inputs: &Inputs) -> Option<Loss> {
    let conf = inputs.pmdas.conf.as_ref()?;
    if inputs.pmdas.is_empty() && inputs.has_shipped {
        let path = text::path(conf.name());
        let loss = Loss::new(format!("\"{path}\" lists no PMDA, so no root_* file is merged"));
        Some(loss.with_repair("restore the file, and then run"))
    } else {
        None
    }
}

/// Reports the names `kept`, which are missing from the `root_*` file at `path`.
pub(super) fn in_truncated_file(path: &Path, kept: &Namespace<'_>) -> Option<Loss> {
    if kept.count() == 0 {
        return None;
    }
    Some(Loss::new(format!(
        "\"{}\" may be truncated, so root keeps {} that the file does not have: {}; reinstall the \
         file's package or, if the file is complete, end its last group with `}}`",
        text::path(path),
        counted(kept.count(), "metric"),
        some_of(kept.iter().map(|metric| metric.name), 5)
    )))
}

/// Reports the metrics `names`, whose PMIDs are malformed.
pub(super) fn without_pmid(names: Vec<&str>) -> Option<Loss> {
    let names: Vec<_> = names.into_iter().map(quoted).collect();
    if names.is_empty() {
        return None;
    }
    Some(Loss::new(format!("root has no valid PMID for {}", names.join(", "))))
}

/// Reports the names in `root.prev` that are missing from `new`, which was built without an
/// existing `root`.
pub(super) fn in_prev(prev: &NamespaceFile, new: &Namespace<'_>) -> Option<Loss> {
    let mut names = prev.salvage(Ending::MustBeClosed).input.namespace;
    names.retain(|name, _| new.get(name).is_none());
    if names.count() == 0 {
        return None;
    }
    Some(repairable(format!(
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
    Some(repairable(format!("root is missing {count} from these installed fragments: {files}")))
}
