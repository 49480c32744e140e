//! Applies the safe fixes that findings carry: first in memory, pass after pass, then on disk.

mod apply;
mod diff;
mod overlay;
mod reach;
mod write;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use pmns_syntax::Finding;
use pmns_syntax::text::{self, counted};

pub(crate) use self::diff::print_diff;
pub(crate) use self::overlay::Overlay;
pub(crate) use self::reach::Reach;
pub(crate) use self::write::{print_filtered, write_all};
use crate::check::{Remark, Report};

/// One fix can uncover another, but not this often.
pub(crate) const MAX_PASSES: usize = 100;

/// The findings that have a safe fix, by the name of the file that it changes.
fn by_file<'r>(reports: &'r [Report<'_>]) -> BTreeMap<PathBuf, Vec<&'r Finding>> {
    let mut by_file: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for finding in reports.iter().flat_map(|report| report.findings.iter()) {
        if let Some(file) = apply::file_to_mend(finding) {
            by_file.entry(file.name().to_owned()).or_default().push(finding);
        }
    }
    by_file
}

/// How many findings `--fix` would mend in its first pass.
pub(crate) fn count_fixable(reports: &[Report<'_>], reach: &Reach) -> usize {
    let within = by_file(reports).into_iter().filter(|(name, _)| reach.target(name).is_some());
    within.map(|(_, findings)| findings.len()).sum()
}

/// Says which files `--fix` has left alone because they were not named.
pub(crate) fn out_of_reach(reports: &[Report<'_>], reach: &Reach) -> Vec<Remark> {
    let outside = by_file(reports).into_iter().filter(|(name, _)| reach.target(name).is_none());
    let note = |(name, findings): (PathBuf, Vec<_>)| {
        Remark::Note(format!(
            "\"{}\" is left as it is, with {} to mend: only regular files are written that were \
             named, or that lie in a folder that was",
            text::path(&name),
            counted(findings.len(), "finding")
        ))
    };
    outside.map(note).collect()
}

/// Makes the fixes of `reports` in `overlay`, and says whether any text has changed.
pub(crate) fn pass(reports: &[Report<'_>], reach: &Reach, overlay: &Overlay) -> bool {
    let mut done = HashSet::new();
    for (name, findings) in by_file(reports) {
        // A file that goes by two names gets the fixes of the second in the next pass.
        let Some(target) = reach.target(&name).filter(|target| !done.contains(target)) else {
            continue;
        };
        let file = findings.iter().find_map(|it| apply::file_to_mend(it));
        if file.is_some_and(|file| overlay.mend(&target, file, &findings)) {
            done.insert(target);
        }
    }
    !done.is_empty()
}
