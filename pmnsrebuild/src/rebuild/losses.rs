//! The warnings of names that a rebuild leaves behind.

use pmns_syntax::text::{self, counted, quoted, shell_word, some_of};
use pmns_tree::Namespace;
use pmnsmerge::pcp::folder::Folder;

/// Names listed in one line.
pub(super) const MAX_NAMED: usize = 40;

/// Those of the old `top_level` names that `new` lacks altogether.
pub(super) fn vanished(
    top_level: &[&str],
    before: &Namespace<'_>,
    new: &Namespace<'_>,
    folder: &Folder,
) -> Option<String> {
    let gone: Vec<_> = top_level.iter().filter(|name| new.get(name).is_none()).collect();
    (!gone.is_empty()).then(|| {
        format!(
            "top-level names vanish, because no root_* file of an agent in pmcd.conf defines them: \
             {}. That takes {} to {}; \"{}\" keeps the old ones",
            some_of(gone.into_iter().map(quoted), MAX_NAMED),
            counted(before.count(), "metric"),
            new.count(),
            text::path(&folder.join("root.prev")),
        )
    })
}

/// Metrics whose PMIDs are garbled.
pub(super) fn without_pmid(names: Vec<&String>) -> Option<String> {
    (!names.is_empty()).then(|| {
        let names = some_of(names.into_iter().map(quoted), MAX_NAMED);
        format!("root has no true PMID for {names}; unless a root_* file has one, run the agent's Install")
    })
}

/// The names of `root.prev` that a `root` which was made from nothing lacks.
pub(super) fn only_in_prev(
    mut prev: Namespace<'_>,
    new: &Namespace<'_>,
    folder: &Folder,
) -> Option<String> {
    prev.retain(|name, _| new.get(name).is_none());
    (prev.count() > 0).then(|| {
        format!(
            "root was empty or missing, and \"{}\" has {} that the new one lacks, in {}; to bring \
             them back, run: rm {} && {}",
            text::path(&folder.join("root.prev")),
            counted(prev.count(), "metric"),
            top_level_of(&prev),
            shell_word(&folder.join("root")),
            folder.rebuild_command("--repair"),
        )
    })
}

pub(super) fn top_level_of(namespace: &Namespace<'_>) -> String {
    some_of(namespace.root().children().map(|(name, _)| name.to_owned()), MAX_NAMED)
}
