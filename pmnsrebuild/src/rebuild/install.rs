//! Writes the files that a [`Plan`] calls for.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use pmnsmerge::{Attributes, Error, Replacement, Reporter};

use super::plan::{Backup, Plan};
use crate::installation::dir::Dir;
use crate::stdpmid::Stdpmid;

/// Returns the path at which to save the old `root`, or `None` if `root` does not change or needs
/// no backup.
pub(super) fn backup_path(plan: &Plan<'_>, dir: &Dir) -> Option<PathBuf> {
    match plan.backup {
        _ if !plan.is_changed => None,
        Backup::None => None,
        Backup::Previous => Some(dir.join("root.prev")),
        Backup::Damaged => {
            let numbered = (1_u64..).map(|number| format!("root.damaged.{number}"));
            let names = ["root.damaged".to_owned()].into_iter().chain(numbered);
            names.map(|name| dir.join(name)).find(|path| path.symlink_metadata().is_err())
        }
    }
}

/// Writes the new `root`, the backup of the old one, and `stdpmid`. Returns the path of the backup,
/// if one was made.
///
/// All files are staged before any is renamed into place, so that a full disk changes nothing. pmcd
/// needs only `root`, so a failure to replace `stdpmid` or `root.prev` is only a warning.
pub(super) fn apply(
    plan: &Plan<'_>,
    stdpmid: Option<&Stdpmid>,
    dir: &Dir,
    reporter: &mut Reporter,
) -> Result<Option<PathBuf>, Error> {
    let root = dir.join("root");
    let has_content = fs::metadata(&root).is_ok_and(|old| old.len() > 0);
    let attributes = if has_content { Attributes::Like(&root) } else { Attributes::Public };
    let new = if plan.is_changed {
        Some(Replacement::stage(&root, attributes, reporter, |out| plan.new.write_to(out))?)
    } else {
        None
    };
    // Copy the old `root`, because renaming it would briefly leave no `root`. Stage the backup
    // after the new `root`, so that a `root` newer than its backup must have been edited since.
    let mut saved_as = backup_path(plan, dir);
    let copy = |out: &mut dyn io::Write| {
        if has_content { io::copy(&mut File::open(&root)?, out).map(drop) } else { Ok(()) }
    };
    let stage_copy = |path: &Path| Replacement::stage(path, attributes, reporter, copy);
    let backup = saved_as.as_deref().map(stage_copy).transpose()?;
    let stdpmid = stdpmid.map(|stdpmid| stdpmid.stage(reporter)).transpose();
    let stdpmid = stdpmid.map_err(|error| reporter.warning(error)).ok().flatten().flatten();

    // A damaged `root` is saved first, under a new name. `root.prev` is replaced only after `root`,
    // because that could not be undone if `root` turned out to be irreplaceable.
    let previous = match backup {
        Some(backup) if plan.backup == Backup::Damaged => {
            backup.commit_new(reporter)?;
            None
        }
        backup => backup,
    };
    if let Some(Err(error)) = new.map(|new| new.commit(reporter)) {
        if let (Backup::Damaged, Some(copy)) = (plan.backup, &saved_as) {
            // If this fails too, the first failure is the one to report.
            let _ = fs::remove_file(copy);
        }
        return Err(error);
    }
    if let Some(Err(error)) = previous.map(|previous| previous.commit(reporter)) {
        reporter.warning(error);
        saved_as = None;
    }
    if let Some(Err(error)) = stdpmid.map(|stdpmid| stdpmid.commit(reporter)) {
        reporter.warning(error);
    }
    // PCP has not read the binary namespace `root.bin` since 3.6, so a failure to remove it is
    // harmless.
    let _ = fs::remove_file(dir.join("root.bin"));
    Ok(saved_as)
}
