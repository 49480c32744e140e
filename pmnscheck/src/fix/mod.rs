//! Applies the safe fixes that findings carry: first in memory, pass after pass; then, if the
//! proof holds, on disk.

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

/// One fix can uncover another, but not this often.
const MAX_PASSES: usize = 100;

/// The findings that have a safe fix, by the name of the file that it changes.
fn by_file<'r>(reports: &'r [Report<'_>]) -> BTreeMap<PathBuf, Vec<&'r Finding>> {
    let mut by_file: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for finding in reports.iter().flat_map(|report| report.findings.iter()) {
        if let Some(file) = apply::file_to_fix(finding) {
            by_file.entry(file.name().to_owned()).or_default().push(finding);
        }
    }
    by_file
}

/// How many findings `--fix` would mend in its first pass.
pub(crate) fn count_fixable(reports: &[Report<'_>], writable: &Writable) -> usize {
    let within = by_file(reports).into_iter().filter(|(name, _)| writable.target(name).is_some());
    within.map(|(_, findings)| findings.len()).sum()
}

/// The fixes of one run. Each check reads from [`Fixer::storage`].
pub(crate) struct Fixer<'r> {
    writable: &'r Writable,
    overlay: Arc<Overlay>,
    refused: Refusals,
    passes: usize,
    /// None until the files have been written.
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

    /// Makes more fixes, or takes back those that fail the proof. Says whether any text has changed.
    pub(crate) fn revise(&mut self, inputs: &Inputs, reports: &[Report<'_>]) -> bool {
        if self.written.is_some() {
            return false;
        }
        self.passes += 1;
        if self.passes <= MAX_PASSES && self.pass(reports) {
            return true;
        }
        let refusals = verify::refusals(inputs, reports, &self.overlay, self.writable);
        self.overlay.drafts().retain(|target, _| !refusals.contains_key(target));
        let is_any = !refusals.is_empty();
        self.refused.extend(refusals);
        is_any
    }

    fn pass(&self, reports: &[Report<'_>]) -> bool {
        let mut done = HashSet::new();
        for (name, findings) in by_file(reports) {
            // A file that goes by two names gets the fixes of the second in the next pass.
            let is_open = |it: &PathBuf| !done.contains(it) && !self.refused.contains_key(it);
            let Some(target) = self.writable.target(&name).filter(is_open) else { continue };
            let file = findings.iter().find_map(|it| apply::file_to_fix(it));
            if file.is_some_and(|file| self.overlay.fix(&target, file, &findings)) {
                done.insert(target);
            }
        }
        !done.is_empty()
    }

    /// Writes the files, once. Says whether some could not be written, and so need another check.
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

    /// How many findings have been mended on disk.
    pub(crate) fn fixed(&self) -> Option<usize> {
        self.written.as_ref().map(|written| written.fixed)
    }

    /// What has been mended, and why the fixes that `reports` still hold have not been made.
    pub(crate) fn notices(&self, reports: &[Report<'_>]) -> Vec<Notice> {
        const NOT_NAMED: &str =
            "only regular files are written that were named, or that lie in a folder that was";
        let mut notices = Vec::new();
        let mut unfixed = HashSet::new();
        for (name, findings) in by_file(reports) {
            let target = self.writable.target(&name);
            let cause = target
                .as_ref()
                .map_or(Some(NOT_NAMED), |it| self.refused.get(it).map(String::as_str));
            let (name, count) = (text::path(&name), counted(findings.len(), "finding"));
            let note = |cause| {
                Notice::Note(format!("\"{name}\" is left as it is, with {count} to mend: {cause}"))
            };
            notices.extend(cause.map(note));
            unfixed.extend(target);
        }
        for written in self.written.iter() {
            notices.extend(written.notices.iter().cloned());
            // A file with nothing left to mend has been mended by another run.
            let failed = written.unwritten.iter().filter(|it| unfixed.contains(&it.target));
            notices.extend(failed.map(|it| Notice::Failure(it.error.to_string())));
        }
        notices
    }

    /// Prints the diff, and says whether there is anything in it.
    pub(crate) fn print_diff(&self) -> Result<bool, Error> {
        diff::print_diff(&self.overlay)
    }

    pub(crate) fn print_filtered(&self) -> Result<(), Error> {
        write::print_filtered(&self.overlay)
    }
}
