//! Implements `--new-since`, by marking the candidates that the same check also finds in an earlier
//! revision.

use std::collections::HashMap;
use std::path::Path;

use pmns_syntax::{Findings, text};

use crate::candidates::list::{Fate, List, Record};
use crate::notice::Notice;

/// A subject at the revision of `--new-since`.
pub(crate) enum Earlier<'e> {
    /// The subject did not exist, or there is no `--new-since`.
    Missing,
    /// The subject has the same candidates as it has now.
    Unchanged,
    Checked {
        list: Box<List>,
        /// The directory that prefixes the file paths in the notices.
        dir: &'e Path,
    },
}

/// Marks the candidates of `current` that `earlier` also has as old. Removes and returns the
/// unlisted findings that count as old.
///
/// `dir` is the subject's directory, and `label` is the prefix that paths have in the earlier
/// revision, such as `HEAD:`.
pub(crate) fn mark_old(
    current: &mut List,
    dir: &Path,
    earlier: Earlier<'_>,
    label: &str,
) -> Findings {
    let (mut earlier, earlier_dir) = match earlier {
        Earlier::Missing => return Findings::default(),
        Earlier::Unchanged => {
            reported(current).for_each(|record| record.fate = Fate::Old);
            current.notices.iter_mut().for_each(downgrade_to_note);
            return current.unlisted.take();
        }
        Earlier::Checked { list, dir } => (list, dir),
    };
    // If several candidates have the same key, those whose text is unchanged are the old ones.
    match_by(current, &mut earlier, |record| (record.identity, record.text));
    match_by(current, &mut earlier, |record| record.identity);

    let without_paths = |failure: &str, dir: &Path| {
        failure.replace(label, "").replace("./", "").replace(&text::path(&dir.join("")), "")
    };
    let is_same = |old: &Notice, new: &Notice| match (old, new) {
        (Notice::Skipped(old, _), Notice::Skipped(new, _)) => old == new,
        (Notice::Failure(old), Notice::Failure(new)) => {
            without_paths(old, earlier_dir) == without_paths(new, dir)
        }
        _ => false,
    };
    for notice in &mut current.notices {
        if earlier.notices.iter().any(|old| is_same(old, notice)) {
            downgrade_to_note(notice);
        }
    }

    // Nothing is known about an unlisted finding but its rule.
    for (rule, _) in earlier.unlisted.counts() {
        current.notices.push(Notice::Failure(format!(
            "the revision of --new-since has too many findings of {rule} to tell which are new; \
             fix them, or pass --allow {rule}"
        )));
    }
    Findings::default()
}

fn reported(list: &mut List) -> impl Iterator<Item = &mut Record> {
    list.records.iter_mut().filter(|record| record.fate == Fate::Reported)
}

/// Pairs off the records of the two lists that have the same `key`, and marks both as old.
fn match_by<K: Eq + std::hash::Hash>(
    current: &mut List,
    earlier: &mut List,
    key: fn(&Record) -> K,
) {
    let mut unmatched: HashMap<K, Vec<&mut Record>> = HashMap::new();
    for record in reported(earlier) {
        unmatched.entry(key(record)).or_default().push(record);
    }
    for record in reported(current) {
        if let Some(old) = unmatched.get_mut(&key(record)).and_then(Vec::pop) {
            (old.fate, record.fate) = (Fate::Old, Fate::Old);
        }
    }
}

/// Turns `notice` into a plain note. A check that was already skipped in the earlier revision, for the
/// same reason, is not a new problem.
fn downgrade_to_note(notice: &mut Notice) {
    *notice = Notice::Note(notice.text().to_owned());
}
