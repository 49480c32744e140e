//! Applies the safe fixes that findings carry. Fixes are applied in memory, in repeated passes, and
//! are written to disk only if the result passes verification.

mod apply;
mod diff;
mod overlay;
mod verify;
mod writable;
mod write;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use pmns_syntax::internal::counted;
use pmns_syntax::{Finding, text};
use pmnsmerge::internal::Storage;
use pmnsmerge::{Error, Reporter};

use self::overlay::Overlay;
use self::verify::Refusals;
pub(crate) use self::writable::Writable;
use self::write::Written;
use crate::check::Report;
use crate::notice::Notice;
use crate::subject::Inputs;

/// Maximum number of fix passes. One fix can uncover another, but no real file needs this many.
const MAX_PASSES: usize = 100;

/// Groups the findings that have a safe fix by the name of the file that the fix changes.
fn fixable_by_file<'r>(reports: &'r [Report<'_>]) -> BTreeMap<PathBuf, Vec<&'r Finding>> {
    let mut by_file: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for finding in reports.iter().flat_map(|report| report.findings.iter()) {
        if let Some(file) = apply::file_to_fix(finding) {
            by_file.entry(file.name().to_owned()).or_default().push(finding);
        }
    }
    by_file
}

/// Returns the number of findings that `--fix` would fix in its first pass.
pub(crate) fn count_fixable(reports: &[Report<'_>], writable: &Writable) -> usize {
    let writable_files =
        fixable_by_file(reports).into_iter().filter(|(name, _)| writable.target(name).is_some());
    writable_files.map(|(_, findings)| findings.len()).sum()
}

/// The state of the fixes in one run. Checks must read from [`Fixer::storage`] to see the fixed
/// text.
pub(crate) struct Fixer<'r> {
    writable: &'r Writable,
    overlay: Arc<Overlay>,
    refused: Refusals,
    passes: usize,
    /// `None` until the files have been written.
    written: Option<Written>,
}

impl<'r> Fixer<'r> {
    pub(crate) fn new(writable: &'r Writable, disk: Arc<dyn Storage>) -> Self {
        let overlay = Arc::new(Overlay::new(disk));
        Self { writable, overlay, refused: Refusals::new(), passes: 0, written: None }
    }

    pub(crate) fn storage(&self) -> Arc<dyn Storage> {
        self.overlay.clone()
    }

    /// Applies another pass of fixes or, if there are none left, reverts the files that fail
    /// verification. Returns true if any text changed, so that the files must be checked again.
    pub(crate) fn revise(&mut self, inputs: &Inputs, reports: &[Report<'_>]) -> bool {
        if self.written.is_some() {
            return false;
        }
        self.passes += 1;
        if self.passes <= MAX_PASSES && self.apply_pass(reports) {
            return true;
        }
        let refusals = verify::refusals(inputs, reports, &self.overlay, self.writable);
        self.overlay.drafts().retain(|target, _| !refusals.contains_key(target));
        let has_reverted = !refusals.is_empty();
        self.refused.extend(refusals);
        has_reverted
    }

    /// Applies one pass of fixes in memory. Returns true if any text changed.
    fn apply_pass(&self, reports: &[Report<'_>]) -> bool {
        let mut changed = HashSet::new();
        for (name, findings) in fixable_by_file(reports) {
            // If a file is reached by two names, the fixes for the second name wait for the next
            // pass.
            let can_fix =
                |path: &PathBuf| !changed.contains(path) && !self.refused.contains_key(path);
            let Some(target) = self.writable.target(&name).filter(can_fix) else { continue };
            let file = findings.iter().find_map(|finding| apply::file_to_fix(finding));
            if file.is_some_and(|file| self.overlay.fix(&target, file, &findings)) {
                changed.insert(target);
            }
        }
        !changed.is_empty()
    }

    /// Writes the fixed files; later calls do nothing. Returns true if a file could not be written,
    /// in which case its fixes are discarded and the files must be checked again.
    pub(crate) fn write(&mut self, reporter: &mut Reporter) -> bool {
        if self.written.is_some() {
            return false;
        }
        let written = self.written.insert(write::write_all(&self.overlay, reporter));
        for file in &written.unwritten {
            self.overlay.drafts().remove(&file.target);
        }
        !written.unwritten.is_empty()
    }

    /// Returns the number of findings fixed on disk, or `None` if the files have not been written.
    pub(crate) fn fixed(&self) -> Option<usize> {
        self.written.as_ref().map(|written| written.fixed)
    }

    /// Returns notices that say what was fixed, and why the fixes still in `reports` were not
    /// applied.
    pub(crate) fn notices(&self, reports: &[Report<'_>]) -> Vec<Notice> {
        const NOT_NAMED: &str = "--fix writes only regular files that are named on the command \
            line, or are inside a directory that is named there";
        let mut notices = Vec::new();
        let mut unfixed = HashSet::new();
        for (name, findings) in fixable_by_file(reports) {
            let target = self.writable.target(&name);
            let cause = target
                .as_ref()
                .map_or(Some(NOT_NAMED), |path| self.refused.get(path).map(String::as_str));
            let (name, count) = (text::path(&name), counted(findings.len(), "finding"));
            if let Some(cause) = cause {
                let text = format!("\"{name}\" was left unchanged, with {count} to fix: {cause}");
                notices.push(Notice::Note(text));
            }
            unfixed.extend(target);
        }
        if let Some(written) = &self.written {
            notices.extend(written.notices.iter().cloned());
            // A failed write is not reported if the file has nothing left to fix, because another
            // process has then fixed it.
            let failed = written.unwritten.iter().filter(|file| unfixed.contains(&file.target));
            notices.extend(failed.map(|file| Notice::Failure(file.error.to_string())));
        }
        notices
    }

    /// Prints the diff. Returns true if it is not empty.
    pub(crate) fn print_diff(&self) -> Result<bool, Error> {
        diff::print_diff(&self.overlay)
    }

    pub(crate) fn print_fixed_stdin(&self) -> Result<(), Error> {
        write::print_fixed_stdin(&self.overlay)
    }
}
